import shutil
import sqlite3
from contextlib import closing

import pytest

from router.journal import Journal, read_journal
from tests.harness import MAKER, SET_UP, Exchange, order, output_of, strikebook


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("recorded")) as exchange:
        exchange.send(
            [*SET_UP, *MAKER, order("a", "resting", "sell", 10, "1.10"), order("b", "taking", "buy", 4, "1.10")]
        )
        assert "1 trade are as recorded" in output_of("verify", exchange.directory)
    return exchange.directory


@pytest.fixture
def directory(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "copy")


def failure(directory):
    done = strikebook("verify", directory)
    assert (done.returncode, done.stdout) == (1, "")
    return done.stderr.splitlines()[-1]


def rewrite_journal(directory, change):
    """With good checksums, as a faulty engine or a forger would leave it."""
    blocks = change(list(read_journal(directory)))
    shutil.rmtree(directory / "journal")
    with closing(Journal(directory)) as journal:
        for block in blocks:
            journal.append(block)


def test_a_journal_that_gives_other_events_fails(directory):
    rewrite_journal(
        directory, lambda blocks: [b._replace(records=b.records.replace(b"resting", b"rusting")) for b in blocks]
    )
    assert "class XYZ differs" in failure(directory)


def test_a_journal_that_has_lost_its_end_fails(directory):
    rewrite_journal(directory, lambda blocks: blocks[:-1])
    assert "class XYZ has events recorded at command" in failure(directory)


def test_a_damaged_journal_fails_with_its_place(directory):
    (path,) = directory.glob("journal/*.journal")
    data = bytearray(path.read_bytes())
    data[100] ^= 1
    path.write_bytes(data)
    assert path.name in failure(directory)


@pytest.mark.parametrize("table", ["trades", "quoting"])
def test_a_row_removed_from_the_reports_fails(directory, table):
    with closing(sqlite3.connect(directory / "reports.sqlite")) as database, database:
        database.execute(f"DELETE FROM {table}")
    assert "missing from the reports" in failure(directory)


def test_nothing_to_check_against_is_no_success(directory):
    for path in directory.glob("reports.sqlite*"):
        path.unlink()
    assert "has no recorded digests" in failure(directory)
    with Exchange(directory):
        pass
    assert "1 trade are as recorded" in output_of("verify", directory)


def test_a_directory_without_a_journal_is_bad_input(tmp_path):
    assert strikebook("verify", tmp_path).returncode == 2
