"""Whatever happens to the file, each reader gives its whole answer or fails."""

import random
import shutil
from contextlib import closing
from functools import partial
from itertools import permutations

import pytest

from marketdata.reports import clearing_summary, disclosed, obligations, recorded_digests, report
from marketdata.reports.latest import latest_trades
from marketdata.reports.member_history import PositionCache, port_fills
from marketdata.reports.storage import writer
from marketdata.reports.storage.audit import audit
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.writer import ReportWriter
from strikebook.errors import StorageError
from tests.marketdata.reports.history import FORMAT_1, last, seeded_trades, sql, store_history, storing

PAGE = 16_384
TRADES = seeded_trades(450)


class Subject:
    """A database, its readers, and what each of them gives while it is whole."""

    def __init__(self, directory):
        self.whole = (directory / "reports.sqlite").read_bytes()
        with closing(ReportReader(directory)) as snapshot:
            trade = list(snapshot.trades())[50]
            party, name = trade.buyer, snapshot.digests[trade.class_number].name
        day = next(report(directory, firm=party.mpid).rows)["time"][:10]
        self.readers = {
            "report": lambda d: list(report(d, firm=party.mpid).rows),
            "day": lambda d: list(report(d, clearing=party.clearing, day=day, by=["series"]).rows),
            "summary": lambda d: list(clearing_summary(d, month=day[:7]).rows),
            "obligations": lambda d: list(obligations(d, day=day).rows),
            "disclosure": lambda d: list(disclosed(d, {"sequence": 2**40, "trade_id": trade.trade_id}).rows),
            "tape": partial(latest_trades, most=30),
            "class tape": partial(latest_trades, most=1000, class_name=name),
            "fills": lambda d: port_fills(d, party.port, trade[:3], 2**40, None, 40),
            "positions": lambda d: PositionCache(d).of(party.mpid, 2**40, 0),
        }
        self.expected = {name: read(directory) for name, read in self.readers.items()}

    def failures(self, directory):
        """The readers that fail. The others must be right, and the audit must fail if any does."""
        failed = set()
        for name, read in {**self.readers, "audit": audit}.items():
            try:
                assert read(directory) == self.expected.get(name), name
            except StorageError as error:
                assert "reports.sqlite" in str(error) and "strikebook up" in str(error)
                failed.add(name)
        assert not failed or "audit" in failed
        return failed


@pytest.fixture(scope="module")
def subjects(tmp_path_factory):
    folders = {name: tmp_path_factory.mktemp("whole") for name in ("history", "migrated", "format 1")}
    store_history(folders["history"], TRADES)
    for name in ("migrated", "format 1"):  # these have packages and quoting times
        shutil.copy(FORMAT_1 / "reports.sqlite", folders[name])
    ReportWriter(folders["migrated"]).close()
    return {name: Subject(folder) for name, folder in folders.items()}


def lay(directory, data):
    (directory / "journal").mkdir(exist_ok=True)
    for path in directory.glob("reports.sqlite*"):
        path.unlink()
    (directory / "reports.sqlite").write_bytes(data)
    return directory


def overwritten(data, chance):
    length = chance.choice([1, 4, 300])
    while not data[at := chance.randrange(100, len(data) - length)]:
        pass
    return data[:at] + chance.randbytes(length) + data[at + length :]


def with_a_page_lost(data, chance):
    at = chance.randrange(1, len(data) // PAGE) * PAGE
    return data[:at] + bytes(PAGE) + data[at + PAGE :]


def with_a_cell_uncounted(data, chance):
    at = chance.randrange(1, len(data) // PAGE) * PAGE + 4
    return data[:at] + bytes([max(data[at] - 1, 0)]) + data[at + 1 :]


def truncated(data, chance):
    return data[: chance.choice([0, 50, chance.randrange(len(data)), len(data) - PAGE, len(data) - 200])]


@pytest.mark.parametrize("trials", [4, pytest.param(60, marks=pytest.mark.long)])
@pytest.mark.parametrize("spoil", [overwritten, with_a_page_lost, with_a_cell_uncounted, truncated])
@pytest.mark.parametrize("name", ["history", "migrated", "format 1"])
def test_damaged_bytes_are_harmless_or_fail_the_reader(subjects, tmp_path, name, spoil, trials):
    subject, chance = subjects[name], random.Random(trials)
    failures = [subject.failures(lay(tmp_path, spoil(subject.whole, chance))) for _ in range(trials)]
    assert any(failures)


@pytest.mark.long
@pytest.mark.parametrize("name", ["history", "migrated"])
def test_any_page_written_in_the_place_of_another_fails_the_audit(subjects, tmp_path, name):
    data = subjects[name].whole
    for at, other in permutations(range(PAGE, len(data), PAGE), 2):
        spoiled = data[:at] + data[other : other + PAGE] + data[at + PAGE :]
        is_empty = data[at + 3 : at + 5] == bytes(2)
        assert subjects[name].failures(lay(tmp_path, spoiled)) or is_empty


@pytest.mark.parametrize(
    ("name", "change", "reader"),
    [
        ("history", "DELETE FROM trades WHERE sequence % 7 = 0", "report"),
        ("history", "DELETE FROM trades WHERE sequence = (SELECT max(sequence) FROM trades)", "tape"),
        ("history", "UPDATE trades SET buyer = 99, seller = 99", "fills"),
        ("history", "UPDATE trades SET time = 0", "day"),
        ("history", "UPDATE trades SET class = class + 9", "class tape"),
        ("history", "UPDATE trades SET sequence = sequence + (1 << 50)", "disclosure"),
        ("history", "DELETE FROM ranges WHERE previous = -1", "day"),
        ("history", "DELETE FROM ranges WHERE number = (SELECT number FROM ranges LIMIT 1 OFFSET 9)", "positions"),
        ("history", "DELETE FROM ranges WHERE number = (SELECT max(number) FROM ranges)", "tape"),
        ("history", "UPDATE ranges SET by_party = x'80' WHERE previous = -1", "report"),
        ("history", "DELETE FROM totals", "report"),
        ("history", "DELETE FROM classes WHERE number = 2", "summary"),
        ("history", "DELETE FROM parties WHERE number > 1", "positions"),
        ("history", "DELETE FROM ports WHERE number = 1", "report"),
        ("history", "DELETE FROM series WHERE number = 1", "positions"),
        ("migrated", "DELETE FROM quoting", "obligations"),
        ("migrated", "UPDATE quoting SET time = 0", "obligations"),
        ("migrated", "DELETE FROM packages", "report"),
    ],
)
def test_a_lost_or_hidden_row_fails_the_reader_that_needs_it(subjects, tmp_path, name, change, reader):
    sql(lay(tmp_path, subjects[name].whole), change)
    assert reader in subjects[name].failures(tmp_path)


@pytest.mark.parametrize("table", ["classes", "ranges", "totals", "trades"])
def test_a_page_whose_last_write_was_lost_fails_a_report(tmp_path, table):
    path, states = tmp_path / "reports.sqlite", []
    for sequence in (5, 6):
        with storing(tmp_path) as commit:
            commit([{"sequence": sequence, "number": 1}])
        states.append(path.read_bytes())
    at = (sql(tmp_path, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")[0][0] - 1) * PAGE
    path.write_bytes(states[1][:at] + states[0][at : at + PAGE] + states[1][at + PAGE :])
    with pytest.raises(StorageError, match="is damaged"):
        list(report(tmp_path, firm="AAAA").rows)


def test_a_report_reads_neither_other_days_nor_ranges_without_its_firm(subjects, tmp_path):
    def rows():
        return list(report(tmp_path, firm="CCCC", day="2027-01-06").rows)

    lay(tmp_path, subjects["history"].whole)
    expected = rows()
    needed = {int(row["trade_id"][1:].split(".")[0]) >> 12 for row in expected}
    sql(tmp_path, f"UPDATE trades SET qty = 0 WHERE sequence >> 12 NOT IN ({','.join(map(str, needed))})")
    sql(tmp_path, "DELETE FROM ranges WHERE previous = -1")
    assert rows() == expected != []


def test_a_report_is_of_one_moment_while_trades_are_added_to_its_ranges(tmp_path):
    with storing(tmp_path) as commit:
        commit([{"sequence": sequence, "number": 1} for sequence in (5, 9000)])
        trades = ReportReader(tmp_path).trades()
        first = next(trades)
        commit([{"sequence": sequence, "number": 2, "series": "ABC"} for sequence in (6, 5000, 9001, 20_000)])
        assert [trade.sequence for trade in (first, *trades)] == [5, 9000]


def test_a_start_checks_the_newest_rows_and_not_all_history(subjects, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "AUDITED_ROWS", 100)
    sql(lay(tmp_path, subjects["history"].whole), f"DELETE FROM trades WHERE sequence = {TRADES[0]['sequence']}")
    ReportWriter(tmp_path).close()
    assert max(each.sequence for each in recorded_digests(tmp_path).values()) == last(TRADES)
    sql(tmp_path, f"DELETE FROM trades WHERE sequence = {TRADES[-100]['sequence']}")
    with pytest.raises(StorageError, match="is damaged"):
        ReportWriter(tmp_path)
