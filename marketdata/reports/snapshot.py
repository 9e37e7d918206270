"""Reads the reports' database as it stood at one moment."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from marketdata.reports import schema
from marketdata.reports.rows import Party, StoredPackage, StoredQuoting, StoredTrade
from marketdata.reports.schema import Row, storage_errors
from strikebook.endpoints import Directory
from strikebook.errors import InputError
from strikebook.events import trade_id

_PAGE = 2000  # rows in one read


class NoReports(InputError):
    """No exchange has run on the directory."""


class RecordedDigest(NamedTuple):
    name: str
    sequence: int
    events: int
    digest: int


class Snapshot:
    """The cursors and names come from one transaction, and the trades are those through the cursors.

    A trade never changes, so trades are read a page at a time. One long transaction would let a slow
    reader make the aggregator's log grow without limit.
    """

    def __init__(self, directory: Directory) -> None:
        self.path = Path(directory) / schema.FILE_NAME
        with storage_errors(self.path, "read"), closing(connect(self.path)) as connection:
            connection.execute("BEGIN")
            if not schema.has_tables(self.path, connection):
                raise _no_reports(self.path)
            classes, ports, series, parties = (
                schema.read_table(self.path, connection, table) for table in ("classes", "ports", "series", "parties")
            )
            self.digests = {row[0]: RecordedDigest(*row[1:5]) for row in classes}
            self.ports: dict[int, str] = dict(ports)
            self.series: dict[int, str] = dict(series)
            self.parties: dict[int, Party] = {row[0]: Party(*row[1:]) for row in parties}

    def covers(self, class_number: int, sequence: int) -> bool:
        recorded = self.digests.get(class_number)
        return recorded is not None and sequence <= recorded.sequence

    def trades(
        self, parties: Collection[int] | None = None, period: tuple[int, int] | None = None
    ) -> Iterator[StoredTrade]:
        """In sequence order: those with one of `parties` on either side, from the period's start to before its end."""
        if parties is not None and not parties:
            return iter(())
        numbers = ",".join(map(str, parties or ()))
        wanted = [f"(buyer IN ({numbers}) OR seller IN ({numbers}))"] if parties else []
        return map(self._with_names, self._events("trades", period, wanted))

    def quoting(self, period: tuple[int, int] | None = None) -> Iterator[StoredQuoting]:
        return map(StoredQuoting._make, self._events("quoting", period, []))

    def packages(self, period: tuple[int, int] | None = None) -> Iterator[StoredPackage]:
        return map(StoredPackage._make, self._events("packages", period, []))

    def _events(self, table: str, period: tuple[int, int] | None, wanted: list[str]) -> Iterator[Row]:
        wanted.append(f"sequence <= {max((each.sequence for each in self.digests.values()), default=0)}")
        if period is not None:
            wanted.append(f"time >= {period[0]} AND time < {period[1]}")
        query = (
            f"SELECT * FROM {table} WHERE (sequence, class, event_index) > (?, ?, ?) AND {' AND '.join(wanted)} "
            f"ORDER BY sequence, class, event_index LIMIT {_PAGE}"
        )
        after: Row = (-1, 0, 0)
        with storage_errors(self.path, "read"), closing(connect(self.path)) as connection:
            while page := connection.execute(query, after).fetchall():
                for row in page:
                    values = schema.checked(self.path, table, row)
                    if values[:3] <= after:
                        raise schema.damaged(self.path, f"{schema.name_of(table, row)} is out of order")
                    after = values[:3]
                    if self.covers(values[1], values[0]):
                        yield values

    def _with_names(self, values: Row) -> StoredTrade:
        named = list(values)
        try:
            named[4], named[8], named[11] = self.series[values[4]], self.parties[values[8]], self.parties[values[11]]
        except KeyError:
            raise schema.damaged(self.path, f"trade {trade_id(*values[:3])} has lost its series or a party") from None
        return StoredTrade._make(named)


def recorded_digests(directory: Directory) -> dict[int, RecordedDigest]:
    """How far each class's reports go, by class number. Empty where there are no reports."""
    try:
        return Snapshot(directory).digests
    except NoReports:
        return {}


def connect(path: Path) -> sqlite3.Connection:
    if not path.exists():
        raise _no_reports(path)
    uri = f"{path.absolute().as_uri()}?mode=ro"
    connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    try:
        connection.execute("PRAGMA user_version")
    except sqlite3.Error as error:
        connection.close()
        # A reader needs files beside the database, which a read-only folder refuses. With no log there is no writer.
        refused = error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
        log = Path(f"{path}-wal")
        if not refused or (log.exists() and log.stat().st_size):
            raise
        return sqlite3.connect(f"{uri}&immutable=1", uri=True, isolation_level=None, check_same_thread=False)
    return connection


def _no_reports(path: Path) -> NoReports:
    return NoReports(f"{path.parent} holds no transaction reports; name a directory that an exchange has run on")
