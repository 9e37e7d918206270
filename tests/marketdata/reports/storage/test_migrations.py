import os
import shutil
import tempfile
from pathlib import Path

import pytest

from cluster.replay.verify import verify
from cluster.storage.backup import back_up
from marketdata.reports import clearing_summary, obligations, recorded_digests, report
from marketdata.reports.storage.audit import audit
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.schema import MIGRATIONS, Migration
from marketdata.reports.storage.writer import ReportWriter
from strikebook.errors import StorageError
from tests.marketdata.reports.history import FORMAT_1, sql, storing, unprivileged

NEWEST = max(MIGRATIONS)
OF_VERSION_1 = ("trade_details", "classes", "ports", "series", "parties", "quoting", "packages")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").mkdir()
    shutil.copy(FORMAT_1 / "reports.sqlite", tmp_path / "old")
    return tmp_path / "old"


def everything(directory):
    firms = sorted({party.mpid for party in ReportReader(directory).parties.values()})
    made = [clearing_summary(directory), obligations(directory), *(report(directory, firm=firm) for firm in firms)]
    return [list(each.rows) for each in made]


def dump(directory):
    return sql(directory, "PRAGMA user_version"), sql(directory, "SELECT name, sql FROM sqlite_master ORDER BY name")


def test_format_1_is_read_whole_in_a_read_only_folder_and_stays_as_it_is(old, tmp_path):
    expected, ((trades,),) = everything(old), sql(old, "SELECT count(*) FROM trades")
    assert sum(map(len, expected[2:])) == 2 * trades > 0
    with tempfile.TemporaryDirectory() as scratch:
        os.chmod(scratch, 0o777)
        folder = Path(shutil.copytree(FORMAT_1, Path(scratch, "data"), ignore=shutil.ignore_patterns("*-shm", "*-wal")))
        files = sorted(folder.rglob("*"))
        for path in (folder, *files):
            path.chmod(0o555)
        with unprivileged():
            assert everything(folder) == expected
            assert verify(folder, lambda warning: None).trades == trades
            back_up(folder, Path(scratch, "backup"))
        assert everything(Path(scratch, "backup")) == expected
        assert sorted(folder.rglob("*")) == files
        assert (folder / "reports.sqlite").read_bytes() == (FORMAT_1 / "reports.sqlite").read_bytes()


def test_a_migration_keeps_every_row_and_the_view_and_makes_what_a_new_database_has(old, tmp_path):
    def stored():
        return everything(old), recorded_digests(old), [sql(old, f"SELECT * FROM {name}") for name in OF_VERSION_1]

    before, trades = stored(), sql(old, "SELECT * FROM trades")
    ReportWriter(old).close()
    ReportWriter(tmp_path).close()
    assert (stored(), dump(old), dump(old)[0]) == (before, dump(tmp_path), [(NEWEST,)])
    assert [row[:17] for row in sql(old, "SELECT * FROM trades")] == [(*row, None, None) for row in trades]


def test_a_migration_that_fails_at_its_end_changes_nothing(old, monkeypatch):
    def fail(database):
        raise OSError(28, "No space left on device")

    before = dump(old)
    with monkeypatch.context() as patch, pytest.raises(StorageError, match="No space left"):
        patch.setitem(MIGRATIONS, NEWEST + 1, Migration([], {}, fail))
        ReportWriter(old)
    assert dump(old) == before
    ReportWriter(old).close()
    audit(old)


def test_a_further_column_and_table_leave_the_stored_checksums_valid(tmp_path, monkeypatch):
    with storing(tmp_path) as commit:
        commit([{"sequence": 5, "number": 1, "left": (1, 0)}])
    before = list(ReportReader(tmp_path).trades())
    columns = [(table, "fee INTEGER") for table in ("trades", "parties", "ranges", "fees")]
    monkeypatch.setitem(MIGRATIONS, NEWEST + 1, Migration(columns, {"fees": "number INTEGER"}))
    for version in (NEWEST, NEWEST + 1):
        snapshot = ReportReader(tmp_path)
        assert (list(snapshot.trades()), dump(tmp_path)[0]) == (before, [(version,)])
        assert snapshot.database.connection.execute("SELECT fee FROM fees").fetchall() == []
        ReportWriter(tmp_path).close()


def test_a_reader_of_format_1_is_not_disturbed_by_the_migration(old):
    expected, snapshot = list(ReportReader(old).trades()), ReportReader(old)
    ReportWriter(old).close()
    assert list(snapshot.trades()) == expected


@pytest.mark.parametrize(
    "change",
    [
        "DELETE FROM trades WHERE sequence = (SELECT min(sequence) FROM trades)",
        "UPDATE trades SET buyer = seller",
        "UPDATE quoting SET time = 0",
        "UPDATE packages SET time = 0",
        "DELETE FROM parties WHERE number = 1",
        "DELETE FROM series WHERE number = 1",
        "DELETE FROM classes WHERE trades > 0",
    ],
)
def test_damage_in_format_1_fails_a_report_and_is_not_migrated(old, change):
    sql(old, change)
    for use in (lambda directory: list(report(directory, firm="NONE", day="2001-01-01").rows), ReportWriter):
        with pytest.raises(StorageError, match="is damaged"):
            use(old)
    assert dump(old)[0] == [(1,)]


def test_a_row_that_a_page_of_format_1_no_longer_counts_is_missed(old):
    """Nothing in that format counts the packages."""
    ((page,),), ((size,),) = (
        sql(old, "SELECT rootpage FROM sqlite_master WHERE name = 'packages'"),
        sql(old, "PRAGMA page_size"),
    )
    data = bytearray((old / "reports.sqlite").read_bytes())
    data[(page - 1) * size + 4] -= 1  # the low byte of its number of cells
    (old / "reports.sqlite").write_bytes(data)
    with pytest.raises(StorageError, match="is damaged"):
        audit(old)


def test_a_newer_format_is_refused_and_left_alone(old):
    sql(old, f"PRAGMA user_version = {NEWEST + 1}")
    before = (old / "reports.sqlite").read_bytes()
    for use in (everything, recorded_digests, ReportWriter):
        with pytest.raises(StorageError, match=f"version {NEWEST + 1}, and this release reads versions 1 to {NEWEST}"):
            use(old)
    assert (old / "reports.sqlite").read_bytes() == before
