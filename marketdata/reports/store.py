"""Writes the reports' database. The aggregator is its only writer."""

import sqlite3
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from marketdata.reports import schema
from marketdata.reports.rows import StoredPackage, StoredQuoting
from marketdata.reports.schema import Row, sealed, storage_errors
from strikebook.errors import StorageError

_PAGE_BYTES = 16_384
_WAL_BYTES = 16 << 20  # what the log shrinks to after a reader made it grow
ROWS_AT_ONCE = 64  # one statement for many rows costs two fifths less; older SQLites take 999 values


class Store:
    """Nothing is stored until `commit`. After an error, the only thing to do is to close it."""

    def __init__(self, directory: Path) -> None:
        self.path = directory / schema.FILE_NAME
        self._unsaved: dict[str, list[Row]] = {"ports": [], "series": [], "parties": [], "quoting": [], "packages": []}
        with storage_errors(self.path, "open"):
            if not self.path.exists():
                self.path.touch(0o600)  # SQLite gives its log the same mode
            self._connection = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
            try:
                self._prepare()
                self.classes = self._read("classes")
                self._ports: dict[int, str] = dict(self._read("ports"))
                self._series: dict[str, int] = {symbol: number for number, symbol in self._read("series")}
                self._parties: dict[Row, int] = {row[1:]: row[0] for row in self._read("parties")}
            except BaseException:
                self._connection.close()
                raise

    def _prepare(self) -> None:
        exists = schema.has_tables(self.path, self._connection)
        # Trades may come before the names that they refer to, so foreign keys only document.
        # A power cut may take the last commits, each with its cursors, so the next replay stores them again.
        self._connection.executescript(
            f"PRAGMA page_size = {_PAGE_BYTES}; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            f"PRAGMA journal_size_limit = {_WAL_BYTES}; PRAGMA foreign_keys = OFF;"
        )
        if not exists:
            self._connection.executescript(
                f"BEGIN; {schema.TABLES} PRAGMA application_id = {schema.APPLICATION_ID};"
                f"PRAGMA user_version = {schema.VERSION}; COMMIT;"
            )

    def _read(self, table: str) -> list[Row]:
        return list(schema.read_table(self.path, self._connection, table))

    def name_port(self, number: int, name: str) -> None:
        if number not in self._ports:
            self._ports[number] = name
            self._unsaved["ports"].append(sealed(number, name))
        elif self._ports[number] != name:
            raise self.foreign(f"port {number} is {self._ports[number]} there, and {name} in the journal")

    def series_number(self, symbol: str) -> int:
        if symbol not in self._series:
            self._series[symbol] = len(self._series) + 1
            self._unsaved["series"].append(sealed(len(self._series), symbol))
        return self._series[symbol]

    def party_number(self, port: int, mpid: str, capacity: str, clearing: str) -> int:
        party = port, mpid, capacity, clearing
        if party not in self._parties:
            self._parties[party] = len(self._parties) + 1
            self._unsaved["parties"].append(sealed(len(self._parties), *party))
        return self._parties[party]

    def add_quoting(self, tally: StoredQuoting) -> None:
        self._unsaved["quoting"].append(sealed(*tally))

    def add_package(self, package: StoredPackage) -> None:
        self._unsaved["packages"].append(sealed(*package))

    def foreign(self, evidence: str) -> StorageError:
        return StorageError(f"{self.path} belongs to another journal: {evidence}")

    def add_trades(self, values: list[object]) -> None:
        """Add to the open transaction. `values` is whole rows, end to end, checksums included."""
        with storage_errors(self.path, "write"):
            self._begin()
            # OR FAIL spares SQLite an undo log for each statement; after any failure the transaction is abandoned.
            self._insert_flat("INSERT OR FAIL INTO trades", schema.TRADE_COLUMNS, values)

    def commit(self, classes: list[object]) -> None:
        """Store these classes' rows, given like the trades', together with all that was added since the last commit."""
        if not classes and not any(self._unsaved.values()):
            return
        with storage_errors(self.path, "write"):
            self._begin()
            for table, rows in self._unsaved.items():
                self._insert(f"INSERT INTO {table}", rows)
                rows.clear()
            self._insert_flat("REPLACE INTO classes", schema.CLASS_COLUMNS, classes)
            self._connection.execute("COMMIT")

    def sync(self) -> bool:
        """Make the commits so far survive a power cut. A reader of an older state can prevent that for now."""
        with storage_errors(self.path, "sync"):
            _, pages, copied = self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
        return bool(pages == copied)

    def _begin(self) -> None:
        if not self._connection.in_transaction:
            self._connection.execute("BEGIN IMMEDIATE")

    def _insert(self, statement: str, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self._connection.executemany(f"{statement} VALUES {_places(len(rows[0]))}", rows)

    def _insert_flat(self, statement: str, columns: int, values: list[object]) -> None:
        step = ROWS_AT_ONCE * columns
        whole = len(values) - len(values) % step
        for at in range(0, whole, step):
            self._connection.execute(f"{statement} VALUES {_many_places(columns)}", values[at : at + step])
        self._insert(statement, [values[at : at + columns] for at in range(whole, len(values), columns)])

    def close(self) -> None:
        self._connection.close()


def _places(columns: int) -> str:
    return f"({','.join('?' * columns)})"


@cache
def _many_places(columns: int) -> str:
    return ",".join([_places(columns)] * ROWS_AT_ONCE)
