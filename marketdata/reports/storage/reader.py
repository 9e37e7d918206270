"""Reads the reports' database as it stood at one moment. A result is complete, or `StorageError` is raised."""

import re
import weakref
from collections.abc import Callable, Iterator, Set
from contextlib import closing, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from marketdata.reports.storage.checksums import Row
from marketdata.reports.storage.completeness import ranges
from marketdata.reports.storage.completeness.ranges import RANGE_BITS, Range
from marketdata.reports.storage.completeness.totals import StoredTotals
from marketdata.reports.storage.database import FILE_NAME, Database, NoReports, no_reports, storage_errors
from marketdata.reports.storage.migrations import migrate_in_view, version_of
from marketdata.reports.storage.rows import StoredPackage, StoredParty, StoredQuoting, StoredTrade
from marketdata.reports.storage.schema import MIGRATIONS
from strikebook.wire.endpoints import Directory

Period = tuple[int, int]  # from the first time to before the second

_ALL_SEQUENCES = (0, 2**63 - 1)
_NAMES_AT_ONCE = 500
_OPTION = re.compile(r".+\d{6}[CP]\d{8}")


class RecordedDigest(NamedTuple):
    name: str
    sequence: int
    events: int
    digest: int


class ReportReader:
    """The cursors and names come from one transaction, and the trades are those through the cursors.

    A trade never changes, so each range is read in a transaction of its own. One long transaction would let a slow
    reader make the aggregator's log grow without limit. Only a database of an earlier version needs that.
    """

    def __init__(self, directory: Directory) -> None:
        self.path = Path(directory) / FILE_NAME
        with storage_errors(self.path, "read"):
            self.database = database = Database.read_only(self.path)
            weakref.finalize(self, database.close)  # a report's rows are read after its maker has returned
            database.connection.execute("BEGIN")
            if not (version := version_of(database)):
                raise no_reports(self.path)
            migrate_in_view(database, version)
            self.totals = totals = StoredTotals.read(database)
            self.digests = {row[0]: RecordedDigest(*row[1:5]) for row in totals.whole_table(database, "classes")}
            self.ports: dict[int, str] = dict(totals.whole_table(database, "ports"))
            self.parties = {row[0]: StoredParty(*row[1:]) for row in totals.whole_table(database, "parties")}
            if version == max(MIGRATIONS):
                database.connection.rollback()
        self._class_names = {each.name for each in self.digests.values()}
        self._series: dict[int, str] = {}

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def reading(self) -> Iterator[Database]:
        with storage_errors(self.path, "read"), self.database.transaction():
            yield self.database

    def covers(self, class_number: int, sequence: int) -> bool:
        recorded = self.digests.get(class_number)
        return recorded is not None and sequence <= recorded.sequence

    def symbols(self, numbers: Set[int]) -> dict[int, str]:
        """Symbols by number, including at least these. They are read on demand, since there may be millions."""
        unknown = sorted(number for number in numbers if number not in self._series)
        for at in range(0, len(unknown), _NAMES_AT_ONCE):
            wanted = unknown[at : at + _NAMES_AT_ONCE]
            with self.reading() as database:
                self._series.update(database.rows("series", f"WHERE number IN ({','.join(map(str, wanted))})"))
            if lost := [number for number in wanted if not self._is_series(self._series.get(number))]:
                raise database.damaged(f"row {lost[0]} of series is missing")
        return self._series

    def trades(
        self, parties: Set[int] | None = None, period: Period | None = None, sequences: tuple[int, int] = _ALL_SEQUENCES
    ) -> Iterator[StoredTrade]:
        """The trades with one of `parties` on either side, from the first of `sequences` to the last, in order."""
        if parties is None or parties:
            read = partial(self.all_in, "trades") if parties is None else partial(self._trades_of, parties)
            for page in self._pages(read, period, sequences):
                yield from self.named(page)

    def quoting(self, period: Period | None = None) -> Iterator[StoredQuoting]:
        for page in self._pages(partial(self.all_in, "quoting"), period):
            yield from (StoredQuoting(*row) for row in page)

    def packages(self, period: Period | None = None) -> Iterator[StoredPackage]:
        for page in self._pages(partial(self.all_in, "packages"), period):
            yield from (StoredPackage(*row) for row in page)

    def named(self, trades: list[Row]) -> Iterator[StoredTrade]:
        series, parties = self.symbols({row[4] for row in trades}), self.parties
        for row in trades:
            named = list(row)
            named[4], named[8], named[11] = series[row[4]], parties[row[8]], parties[row[11]]
            yield StoredTrade(*named)

    def all_in(self, table: str, within: Range) -> list[Row]:
        """All of the table's rows in the range. Call this in the transaction that read the range."""
        return self.selected_in(table, within, "1", getattr(within, table))

    def selected_in(
        self, table: str, within: Range, condition: str, expected: int, count: Callable[[list[Row]], int] = len
    ) -> list[Row]:
        """The rows that meet the condition, which must come to the number that the range has for them."""
        if not expected:
            return []
        bounds = within.first_sequence, within.last_sequence
        clauses = f"WHERE sequence BETWEEN ? AND ? AND {condition} ORDER BY sequence, class, event_index"
        rows = list(self.database.rows(table, clauses, bounds))
        # Rows that pass their checksums, rise, and lie inside the range are distinct rows of the range.
        if not all(a < b for a, b in pairwise([bounds[:1], *rows, (bounds[1] + 1,)])):
            problem = "out of order"
        elif (found := count(rows)) != expected:
            problem = "missing from the reports" if found < expected else "more than were stored"
        else:
            return rows
        raise self.database.damaged(f"rows of {table} for commands {bounds[0]:,} to {bounds[1]:,} are {problem}")

    def _is_series(self, symbol: str | None) -> bool:
        """A row of ports has the same form, so a page of those in the wrong place would pass its checksums."""
        return symbol is not None and (symbol in self._class_names or _OPTION.fullmatch(symbol) is not None)

    def _trades_of(self, parties: Set[int], within: Range) -> list[Row]:
        def sides(rows: list[Row]) -> int:
            return sum((row[8] in parties) + (row[11] in parties) for row in rows)

        numbers = ",".join(map(str, parties))
        condition = f"(buyer IN ({numbers}) OR seller IN ({numbers}))"
        return self.selected_in("trades", within, condition, within.sides_of(parties)[0], sides)

    def _pages(
        self, read: Callable[[Range], list[Row]], period: Period | None, sequences: tuple[int, int] = _ALL_SEQUENCES
    ) -> Iterator[list[Row]]:
        """A page of rows for each range. The rows are filtered only here, after they have been counted."""
        (start, end), (low, high) = period or (0, 2**63), sequences
        first, last = max(low, 0) >> RANGE_BITS, min(high >> RANGE_BITS, self.totals.last_range)
        if period is not None:
            with self.reading() as database:
                first = max(first, ranges.first_at(database, start, self.totals.last_range))
        while True:
            rows: list[Row] = []
            with self.reading() as database, closing(ranges.forwards(database, first, last)) as remaining:
                for within in remaining:
                    if within.first_time >= end or (rows := read(within)):
                        break
            if not rows:
                return
            yield [r for r in rows if start <= r[3] < end and low <= r[0] <= high and self.covers(r[1], r[0])]
            first = within.number + 1


def recorded_digests(directory: Directory) -> dict[int, RecordedDigest]:
    """How far each class's reports go, by class number. Empty where there are no reports. It reads no trades."""
    path = Path(directory) / FILE_NAME
    try:
        with storage_errors(path, "read"), closing(Database.read_only(path)) as database, database.transaction():
            if not (version := version_of(database)):
                return {}
            rows = (
                database.rows("classes")
                if version == 1
                else StoredTotals.read(database).whole_table(database, "classes")
            )
            return {row[0]: RecordedDigest(*row[1:5]) for row in rows}
    except NoReports:
        return {}
