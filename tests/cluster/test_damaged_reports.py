"""What the operator and a clearing member see when the reports have lost a trade."""

import shutil

import pytest

from strikebook import StrikebookError
from tests.harness import SET_UP, Exchange, config_file, order, strikebook
from tests.marketdata.reports.history import sql

LOSE_THE_LAST_TRADE = "DELETE FROM trades WHERE sequence = (SELECT max(sequence) FROM trades)"
# The second trade is in a later range, so a reader has rows to give before it meets the damage.
SCRIPT = [
    *SET_UP,
    {"op": "clearer", "clearing": "0551", "password": "ours"},
    order("a", "rests", "sell", 9, "1.00"),
    order("b", "first", "buy", 1, "1.00"),
    *(order("b", "misses", "buy", 1, "0.50", tif="ioc") for _ in range(4096)),
    order("b", "second", "buy", 1, "1.00"),
]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("reports") / "data", shards=1) as exchange:
        exchange.send(SCRIPT)
    return exchange.directory


@pytest.fixture
def data(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "data")


def assert_fails(*arguments, **options):
    done = strikebook(*arguments, **options)
    assert (done.returncode, done.stdout) == (1, "")
    assert "reports.sqlite is " in done.stderr and "run `strikebook up`" in done.stderr


def test_a_report_that_fails_part_way_prints_nothing_and_no_backup_is_made(data, tmp_path):
    sql(data, LOSE_THE_LAST_TRADE)
    assert_fails("report", data, "--firm", "AAAA")
    assert_fails("backup", data, tmp_path / "backup")
    assert list(tmp_path.iterdir()) == [data]


@pytest.mark.long
def test_the_exchange_does_not_start_and_the_remedy_works(data):
    expected = strikebook("report", data, "--firm", "AAAA").stdout
    sql(data, LOSE_THE_LAST_TRADE)
    assert_fails("report", data, "--firm", "AAAA", "--format", "jsonl")
    assert_fails("up", "--dir", data, "--clock", "manual")
    for path in data.glob("reports.sqlite*"):
        path.unlink()
    assert_fails("report", data, "--firm", "AAAA")
    with Exchange(data):
        assert strikebook("report", data, "--firm", "AAAA").stdout == expected


@pytest.mark.long
def test_a_running_exchange_gives_no_short_answer(data, tmp_path):
    with Exchange(data, config_file(tmp_path, '[listen]\nclearing = "tcp://127.0.0.1:*"\n')) as exchange:
        sql(data, LOSE_THE_LAST_TRADE)
        assert_fails("clearing", "0551", "report", "--dir", data, input="ours\n")
        assert_fails("admin", "--dir", data, "disclose", "--to", "SEC", "--reason", "1", "--class", "XYZ")
        with pytest.raises(StrikebookError, match=r"reports\.sqlite is damaged"):
            exchange.ask("trades")
