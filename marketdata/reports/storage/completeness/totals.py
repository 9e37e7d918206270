"""The one row that counts the tables of names and points to the last range, so that nothing can be lost unnoticed."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from marketdata.reports.storage.checksums import Row, encode, hash_bytes
from marketdata.reports.storage.completeness.ranges import backwards
from marketdata.reports.storage.database import Database


class StoredTotals(NamedTuple):
    classes: int
    ports: int
    series: int
    parties: int
    trades: int
    last_range: int
    last_rows: int
    ports_hash: int

    @classmethod
    def read(cls, database: Database) -> Self:
        if (row := database.first_row("totals")) is None:
            raise database.damaged("the row of totals is missing")
        totals = cls(*row[1:])
        last = next(backwards(database, totals.last_range), None)
        if last is not None and last.rows != totals.last_rows:
            raise database.damaged("its ranges and its totals are from different moments")
        return totals

    def write(self, database: Database) -> None:
        database.put("totals", (1, *self))

    def whole_table(self, database: Database, table: str) -> list[Row]:
        """Every row of classes, ports, series or parties. Call this in the transaction that read these totals."""
        rows = list({row[0]: row for row in database.rows(table)}.values())
        if len(rows) != getattr(self, table):
            raise database.damaged(f"table {table} has {len(rows):,} rows, and should have {getattr(self, table):,}")
        if table == "classes" and sum(row[5] for row in rows) != self.trades:
            raise database.damaged("its classes and its totals are from different moments")
        if table == "ports" and hash_of_ports(rows) != self.ports_hash:
            raise database.damaged("table ports holds another table's rows")
        return rows


def hash_of_ports(rows: Iterable[Row]) -> int:
    """A row of series has the same form, so a page of those in the wrong place would pass its checksums."""
    return sum(hash_bytes(encode(row)) for row in rows)
