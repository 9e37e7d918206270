"""Writes the reports' database. The aggregator is its only writer."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from marketdata.reports.storage.audit import audit_newest
from marketdata.reports.storage.checksums import Row, sealed
from marketdata.reports.storage.completeness.range_writer import RangeWriter
from marketdata.reports.storage.completeness.tally import RangeTally
from marketdata.reports.storage.completeness.totals import StoredTotals, hash_of_ports
from marketdata.reports.storage.database import FILE_NAME, Database, places, storage_errors
from marketdata.reports.storage.migrations import migrate, version_of
from marketdata.reports.storage.rows import StoredPackage, StoredQuoting, StoredTrade
from strikebook.errors import StorageError

_PAGE_BYTES = 16_384
_WAL_BYTES = 16 << 20  # what the log shrinks to after a reader made it grow
AUDITED_ROWS = 20_000  # how many of the newest rows are checked at each start
TRADE_COLUMNS = len(StoredTrade._fields) + 1
_CLASS_COLUMNS = 7
ROWS_AT_ONCE = 999 // TRADE_COLUMNS  # one statement for many rows costs two fifths less; older SQLites take 999 values


class ReportWriter:
    """Nothing is stored until `commit`. After an error, the only thing to do is to close it."""

    def __init__(self, directory: Path) -> None:
        self.path = directory / FILE_NAME
        self._unsaved: dict[str, list[Row]] = {"ports": [], "series": [], "parties": [], "quoting": [], "packages": []}
        with storage_errors(self.path, "open"):
            if not self.path.exists():
                self.path.touch(0o600)  # SQLite gives its log the same mode
            self._database = database = Database(self.path)
            self._connection = database.connection
            try:
                self._prepare()
                self._totals = totals = StoredTotals.read(database)
                self.classes = totals.whole_table(database, "classes")
                self._ports: dict[int, str] = dict(totals.whole_table(database, "ports"))
                self._series: dict[str, int] = {row[1]: row[0] for row in totals.whole_table(database, "series")}
                self._parties: dict[Row, int] = {row[1:]: row[0] for row in totals.whole_table(database, "parties")}
                audit_newest(directory, AUDITED_ROWS)
            except BaseException:
                database.close()
                raise
        self._class_numbers: set[object] = {row[0] for row in self.classes}
        self._trades, self._ports_hash = totals.trades, totals.ports_hash
        self._ranges = RangeWriter(database, totals.last_range, totals.last_rows)

    def _prepare(self) -> None:
        version = version_of(self._database)
        # Trades may come before the names that they refer to, so foreign keys only document.
        # Some builds of SQLite erase freed space by default, which is wasted where nothing is deleted.
        # A power cut may take the last commits, each with its cursors, so the next replay stores them again.
        self._connection.executescript(
            f"PRAGMA page_size = {_PAGE_BYTES}; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
            f"PRAGMA journal_size_limit = {_WAL_BYTES}; PRAGMA foreign_keys = OFF; PRAGMA secure_delete = OFF;"
        )
        migrate(self._database, version)

    def name_port(self, number: int, name: str) -> None:
        if number not in self._ports:
            self._ports[number] = name
            self._ports_hash += hash_of_ports([(number, name)])
            self._unsaved["ports"].append(sealed("ports", (number, name)))
        elif self._ports[number] != name:
            raise self.foreign(f"port {number} is {self._ports[number]} there, and {name} in the journal")

    def series_number(self, symbol: str) -> int:
        if symbol not in self._series:
            self._series[symbol] = len(self._series) + 1
            self._unsaved["series"].append(sealed("series", (len(self._series), symbol)))
        return self._series[symbol]

    def party_number(self, port: int, mpid: str, capacity: str, clearing: str) -> int:
        party = port, mpid, capacity, clearing
        if party not in self._parties:
            self._parties[party] = len(self._parties) + 1
            self._unsaved["parties"].append(sealed("parties", (len(self._parties), *party)))
        return self._parties[party]

    def add_quoting(self, quoting: StoredQuoting) -> None:
        self.tally_of(quoting.sequence).add_quoting(quoting.time)
        self._unsaved["quoting"].append(sealed("quoting", quoting))

    def add_package(self, package: StoredPackage) -> None:
        self.tally_of(package.sequence).add_package(package.time)
        self._unsaved["packages"].append(sealed("packages", package))

    def tally_of(self, sequence: int) -> RangeTally:
        """The tally in which that command's rows are counted, valid until the next commit."""
        with storage_errors(self.path, "write"):
            self._begin()
            return self._ranges.tally_of(sequence)

    def foreign(self, evidence: str) -> StorageError:
        return StorageError(f"{self.path} belongs to another journal: {evidence}")

    def add_trades(self, values: list[object]) -> None:
        """Add to the open transaction. `values` is whole rows, end to end, checksums included, each already tallied."""
        with storage_errors(self.path, "write"):
            # OR FAIL spares SQLite an undo log for each statement; after any failure the transaction is abandoned.
            self._insert_flat("INSERT OR FAIL INTO trades", TRADE_COLUMNS, values)
        self._trades += len(values) // TRADE_COLUMNS

    def commit(self, classes: list[object]) -> None:
        """Store these classes' rows, given like the trades', together with all that was added since the last commit."""
        if not classes and not any(self._unsaved.values()):
            return
        with storage_errors(self.path, "write"):
            self._begin()
            for table, rows in self._unsaved.items():
                self._insert(f"INSERT INTO {table}", rows)
                rows.clear()
            self._insert_flat("REPLACE INTO classes", _CLASS_COLUMNS, classes)
            self._class_numbers.update(classes[::_CLASS_COLUMNS])
            self._save_counts()
            self._connection.execute("COMMIT")

    def _save_counts(self) -> None:
        self._ranges.save()
        names = len(self._class_numbers), len(self._ports), len(self._series), len(self._parties)
        totals = StoredTotals(*names, self._trades, self._ranges.last_range, self._ranges.last_rows, self._ports_hash)
        if totals != self._totals:
            totals.write(self._database)
            self._totals = totals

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
            self._connection.executemany(f"{statement} VALUES {places(len(rows[0]))}", rows)

    def _insert_flat(self, statement: str, columns: int, values: list[object]) -> None:
        step = ROWS_AT_ONCE * columns
        if len(values) == step:  # as the trades usually come, and not worth a copy
            self._connection.execute(_for_many_rows(statement, columns), values)
            return
        whole = len(values) - len(values) % step
        for at in range(0, whole, step):
            self._connection.execute(_for_many_rows(statement, columns), values[at : at + step])
        self._insert(statement, [values[at : at + columns] for at in range(whole, len(values), columns)])

    def close(self) -> None:
        self._connection.close()


@cache
def _for_many_rows(statement: str, columns: int) -> str:
    return f"{statement} VALUES {','.join([places(columns)] * ROWS_AT_ONCE)}"
