"""The store's formats, and damage to it. `format_1.sqlite.xz` was written by the first release: never make it again."""

import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from router.gateways.fix.store import schema
from router.gateways.fix.store.database import PortStore
from router.gateways.fix.store.ledger import LedgerOrder
from strikebook.errors import StorageError
from tests.router.gateways.fix.member import alarms_about, has_left, store_of


@pytest.fixture
def old(tmp_path):
    (tmp_path / "fix").mkdir()
    path = tmp_path / "fix/fix.sqlite"
    path.write_bytes(lzma.decompress(Path(__file__).with_name("format_1.sqlite.xz").read_bytes()))
    return path


def opened(path):
    return closing(PortStore(path.parents[1], path.stem, sync=False))


def run(path, sql):
    with closing(sqlite3.connect(path)) as db, db:
        return db.execute(sql).fetchall()


def contents(path):
    tables = [run(path, f"SELECT * FROM {table}") for table in ("state", *schema.LOGS)]
    return run(path, "PRAGMA user_version")[0][0], tables


def assert_whole(store):
    ledger = store.read_ledger()
    orders = [
        (each.first_id, each.id, each.status, each.qty, each.filled) for each in ledger if type(each) is LedgerOrder
    ]
    assert orders == [("gone", "c", "4", 1, 0), ("a", "b", "1", 8, 3), ("unanswered", "unanswered", "A", 1, 0)]
    assert (list(ledger.bulks), [each.id for each in ledger.controls]) == (["q"], ["all"])
    assert (store.next_in, store.next_out, [number for number, _ in store.kept(1, 99)]) == (10, 8, [2, 3, 4, 5, 6])
    assert (store.state.bookmark.answered, store.requests()[-1][-1]) == (4, 7)
    assert 0 <= store.state.last_message_at - store.state.started_at < 60


def test_a_store_of_the_first_release_opens_whole(old):
    for _ in range(2):
        with opened(old) as store:
            assert_whole(store)
    assert contents(old)[0] == len(schema.MIGRATIONS)


def test_a_migration_that_fails_part_way_leaves_the_store_as_it_was(old, monkeypatch):
    def fail(db):
        db.execute("DROP TABLE ledger")
        raise OSError("the disk is full")

    before = contents(old)
    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk is full"):
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, fail])
        opened(old)
    assert contents(old) == before
    with opened(old) as store:
        assert_whole(store)


def test_a_store_of_a_later_release_is_refused_and_left_alone(old):
    run(old, "PRAGMA user_version = 99")
    before = contents(old)
    with pytest.raises(StorageError, match=r"fix.sqlite is of format 99, and this release reads formats 1 to \d+; run"):
        opened(old)
    assert contents(old) == before


@pytest.mark.parametrize(
    "damage",
    [
        *(f"DELETE FROM {table} WHERE number = (SELECT max(number) FROM {table})" for table in schema.LOGS),
        *(f"UPDATE {table} SET data = data || 'x'" for table in ("state", *schema.LOGS)),
        "DELETE FROM state",
        "DROP TABLE sent",
        "PRAGMA user_version = 0",
        slice(0, 100),
        slice(40_000, None),
    ],
)
def test_damage_is_found_and_the_remedy_is_named(old, damage):
    with opened(old):
        pass
    if isinstance(damage, slice):
        data = bytearray(old.read_bytes())
        data[damage] = bytes(len(data[damage]))
        old.write_bytes(data)
    else:
        run(old, damage)
    with pytest.raises(StorageError, match=r"fix.sqlite is damaged \(.*\); move it away"), opened(old) as store:
        assert_whole(store)


def test_a_damaged_store_lets_nobody_log_on_and_raises_an_alarm(market):
    member = market.member()
    member.order("a", "buy", 1, "1.00")
    member.take(1)
    member.log_out()
    has_left(market.venue, member.port)
    run(store_of(market.venue, member.port), "DELETE FROM ledger")
    assert member.log_on() is None
    assert "is damaged (ledger has 0 rows, and should have 2); move" in alarms_about(market.venue, member.port)[0]
