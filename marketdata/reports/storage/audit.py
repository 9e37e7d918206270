"""Looks for damage in the reports' database, with no journal to compare it with."""

from contextlib import closing

from marketdata.reports.storage.completeness.ranges import backwards
from marketdata.reports.storage.completeness.totals import StoredTotals
from marketdata.reports.storage.reader import ReportReader
from strikebook.wire.endpoints import Directory


def audit(directory: Directory) -> None:
    """Read every row. Raises `StorageError` if any is damaged or lost."""
    with closing(ReportReader(directory)) as reader:
        with reader.reading() as database:
            StoredTotals.read(database).whole_table(database, "series")
        for rows in (reader.trades(), reader.quoting(), reader.packages()):
            for _ in rows:
                pass


def audit_newest(directory: Directory, rows: int) -> None:
    """Check only the newest ranges that hold this many rows, so that the cost does not grow with history."""
    with closing(ReportReader(directory)) as reader, reader.reading() as database:
        for within in backwards(database, reader.totals.last_range):
            for table in ("trades", "quoting", "packages"):
                rows -= len(reader.all_in(table, within))
            if rows <= 0:
                return
