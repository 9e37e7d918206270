import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import msgspec
import pytest

import marketdata
from marketdata.reports import RecordedDigest, ReportCheck, recorded_digests, report
from strikebook.errors import InputError, ProtocolError, StorageError
from strikebook.wire import sockets
from strikebook.wire.frames import Frame, Type
from tests.marketdata.aggregator.harness import Shard, digest, named, nbbo, port, trade

SERVE = """
import pathlib, sys, zmq
from marketdata.aggregator import Aggregator
from strikebook._server.control_messages import Identity
addresses = (sys.argv[2] + name for name in ("", "-feed", "-router"))
role = Aggregator(Identity("aggregator", 1), pathlib.Path(sys.argv[1]), *addresses, run=1)
while True:
    zmq.select([socket.raw for socket in role.sockets], [], [], role.turn() / 1000)
"""


def trade_ids(directory):
    return [row["trade_id"] for row in report(directory, firm="AAAA").rows]


def test_status_gives_the_trades_stored(start, tmp_path):
    rig = start(shards=2)
    rig.deliver(named("XYZ"), nbbo(2), trade(3), trade(3, index=1), digest(3), shard=1)
    rig.deliver(shard=1)
    rig.deliver(port("a", 1), digest(1, number=0))
    status = msgspec.structs.asdict(rig.aggregator.status())
    assert status == {
        "trades": 2,
        "subscriptions": 0,
        "feed": rig.feed_address,
        "compiled": status["compiled"],
        "pitch": None,
    }
    assert recorded_digests(tmp_path) == {0: RecordedDigest("", 1, 1, -1), 1: RecordedDigest("XYZ", 3, 3, -3)}
    assert rig.aggregator.drain()


def test_a_trade_is_committed_without_being_asked(start, tmp_path):
    rig = start()
    rig.shards[0].send(named("XYZ"), trade(2), digest(2))
    rig.until(lambda: trade_ids(tmp_path) == ["T2.1.0"])


def test_a_ports_name_may_come_after_its_trade(start, tmp_path):
    rig = start(shards=2)
    rig.deliver(named("XYZ"), trade(2), digest(2), shard=1)
    assert [row["port"] for row in report(tmp_path, firm="AAAA").rows] == [None]
    rig.deliver(port("a", 1))
    assert [row["port"] for row in report(tmp_path, firm="AAAA").rows] == ["a"]


def test_a_replay_on_other_shards_in_other_batches_doubles_nothing(start, tmp_path):
    first = start()
    first.deliver(named("XYZ"), named("ABC", 2), trade(2), trade(3, 2), trade(4), digest(4), digest(3, 2))
    first.close()

    second = start(shards=2)
    second.deliver(named("XYZ"), trade(2), digest(2))
    assert recorded_digests(tmp_path)[1].sequence == 4
    second.deliver(trade(4), trade(6), digest(6))
    second.deliver(named("ABC", 2), trade(3, 2), digest(3, 2), shard=1)
    second.deliver(trade(5, 2), digest(5, 2), shard=1)
    assert trade_ids(tmp_path) == ["T2.1.0", "T3.2.0", "T4.1.0", "T5.2.0", "T6.1.0"]
    assert second.aggregator.status().trades == 5


def test_a_lost_frame_is_asked_for_again(start, tmp_path):
    rig = start()
    rig.deliver(named("XYZ"), digest(1))
    shard = rig.shards[0]
    shard.loses_frames = True
    shard.send(trade(2), digest(2))
    shard.loses_frames = False
    rig.deliver(trade(3), digest(3))
    assert trade_ids(tmp_path) == ["T2.1.0", "T3.1.0"]


def test_a_class_that_has_moved_waits_for_its_events_from_the_shard_before(start, tmp_path):
    rig = start(shards=2)
    rig.shards[1].send(trade(3), digest(3, since=2))
    rig.until(lambda: rig.aggregator._sources and all(each.frames for each in rig.aggregator._sources.values()))
    assert (rig.aggregator.status().trades, rig.shards[1].link.acknowledged) == (0, 0)
    rig.deliver(named("XYZ"), trade(2), digest(2))
    rig.deliver(shard=1)
    assert trade_ids(tmp_path) == ["T2.1.0", "T3.1.0"]


def test_a_peer_that_is_no_shard_is_ignored(start, tmp_path):
    rig = start()
    with closing(sockets.connect(rig.inbox, b"stranger")) as stranger:
        stranger.send(None, Frame(Type.EVENTS, 1, payload=trade(2) + digest(2)).pack())
        assert rig.aggregator.sockets[0].raw.poll(10_000)
        rig.deliver()
    assert trade_ids(tmp_path) == []


@pytest.mark.parametrize("evidence", [digest(2, value=99), named("ABC"), port("b", 1)], ids=["digest", "class", "port"])
def test_another_journal_is_refused_and_changes_nothing(start, tmp_path, evidence):
    first = start()
    first.deliver(port("a", 1), named("XYZ"), trade(2), digest(2))
    first.close()
    second = start()
    with pytest.raises(StorageError, match="belongs to another journal"):
        second.deliver(trade(3, 2), digest(3, 2), evidence)
    with pytest.raises(StorageError):
        second.aggregator.drain()
    assert trade_ids(tmp_path) == ["T2.1.0"]


def test_trades_without_a_digest_are_refused(start):
    with pytest.raises(ProtocolError, match="without their class's digest"):
        start().deliver(named("XYZ"), trade(2))


def test_a_failed_write_moves_no_cursor(start, tmp_path):
    rig = start()
    rig.deliver(named("XYZ"), trade(2), digest(2))
    with pytest.raises(StorageError, match="cannot write"):
        rig.deliver(*map(trade, range(3, 200)), trade(199), digest(199))
    assert recorded_digests(tmp_path)[1].sequence == 2
    with closing(sqlite3.connect(tmp_path / "reports.sqlite")) as database:
        assert database.execute("SELECT sequence FROM trades").fetchall() == [(2,)]


def test_the_database_and_its_log_are_private(start, tmp_path):
    start().deliver(named("XYZ"), trade(2), digest(2))
    modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    assert modes == {"reports.sqlite": 0o600, "reports.sqlite-wal": 0o600, "reports.sqlite-shm": 0o600}


def test_a_file_that_is_no_database_stops_the_start(start, tmp_path):
    (tmp_path / "reports.sqlite").write_text("not a database, though long enough to have been one" * 10)
    with pytest.raises(StorageError, match="file is not a database"):
        start()


def test_an_address_that_cannot_be_bound_is_an_input_error(start, tmp_path):
    with pytest.raises(InputError, match="cannot listen"):
        start(socket_folder="/no/such/folder")


def test_killing_the_aggregator_loses_and_doubles_nothing(tmp_path):
    last = 12_000
    journal = {1: named("XYZ")} | {sequence: trade(sequence) for sequence in range(2, last + 1)}
    chance = random.Random(1)
    for kill_at in (1, 3000, 6000, last):
        with tempfile.TemporaryDirectory() as folder:
            inbox = f"ipc://{folder}/inbox"
            root = Path(marketdata.__file__).parents[1]
            process = subprocess.Popen([sys.executable, "-c", SERVE, tmp_path, inbox], cwd=root)
            shard = Shard(inbox, 0)
            try:
                sent = 0
                while sent < last:
                    first, sent = sent + 1, min(last, sent + chance.randint(1, 300))
                    shard.send(*(journal[sequence] for sequence in range(first, sent + 1)), digest(sent))
                deadline = time.monotonic() + 30
                while max((each.sequence for each in recorded_digests(tmp_path).values()), default=0) < kill_at:
                    assert process.poll() is None and time.monotonic() < deadline
                    shard.socket.raw.poll(5)
                    shard.turn()
            finally:
                process.kill()
                process.wait()
                shard.socket.close()
        check = ReportCheck(tmp_path)
        check.compare(b"".join(journal.values()))
        assert (check.finish(), check.trades) == (None, check.digests[1].sequence - 1)
    assert check.trades == last - 1
