"""Makes the ranges and the totals for a database of format version 1, which has neither.

Counts that were taken from damaged rows would hide the damage for good, so every row is checked first. Version 1
counts only each class's trades. For the other tables, SQLite's own check of its pages has to show what is lost.
"""

from collections import Counter
from collections.abc import Iterator

from marketdata.reports.storage.checksums import Row
from marketdata.reports.storage.completeness.range_writer import RangeWriter
from marketdata.reports.storage.completeness.ranges import RANGE_BITS
from marketdata.reports.storage.completeness.tally import RangeTally
from marketdata.reports.storage.completeness.totals import StoredTotals, hash_of_ports
from marketdata.reports.storage.database import Database


def count_rows(database: Database) -> None:
    if (verdict := database.connection.execute("PRAGMA main.quick_check(1)").fetchone()[0]) != "ok":
        raise database.damaged(verdict.splitlines()[-1])
    recorded = Counter({row[0]: row[5] for row in database.rows("classes")})
    ports = list(database.rows("ports"))
    series, parties = ({row[0] for row in database.rows(table)} for table in ("series", "parties"))
    writer = RangeWriter(database)
    found: Counter[int] = Counter()
    for tally, row in _with_tallies(database, writer, "trades"):
        if row[4] not in series or row[8] not in parties or row[11] not in parties:
            raise database.damaged("trade T{}.{}.{} has lost its series or a party".format(*row))
        tally.add_trade(row[3], row[1], row[4], row[6], row[8], row[11])
        found[row[1]] += 1
    if found != recorded:
        raise database.damaged(f"it has {found.total():,} trades, and its classes count {recorded.total():,}")
    for tally, row in _with_tallies(database, writer, "quoting"):
        tally.add_quoting(row[3])
    for tally, row in _with_tallies(database, writer, "packages"):
        tally.add_package(row[3])
    names = len(recorded), len(ports), len(series), len(parties)
    StoredTotals(*names, found.total(), writer.last_range, writer.last_rows, hash_of_ports(ports)).write(database)


def _with_tallies(database: Database, writer: RangeWriter, table: str) -> Iterator[tuple[RangeTally, Row]]:
    before: Row = (-1,)
    for row in database.rows(table, "ORDER BY sequence, class, event_index"):
        if row <= before:
            raise database.damaged(f"table {table} is out of order at command {row[0]:,}")
        if row[0] >> RANGE_BITS != before[0] >> RANGE_BITS:
            writer.save()
            tally = writer.tally_of(row[0])
        before = row
        yield tally, row
    writer.save()
