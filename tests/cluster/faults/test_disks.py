"""Snapshots, segments and archives, and what a start makes of files that have come to harm."""

import json
import os
import resource
import shutil
import signal
import struct
import sys

import pytest
from xxhash import xxh3_64_intdigest

from router.snapshots.file import ROUTER, SnapshotFile
from strikebook import Client, Unreachable
from tests.harness import (
    CALL,
    SET_UP,
    Exchange,
    brief,
    clock,
    config_file,
    order,
    output_of,
    planted,
    strikebook,
    wait_until,
)

pytestmark = pytest.mark.long

SMALL_SEGMENTS = "segment_mb = 0.001"


def trade_and_snapshot(exchange, number):
    """It leaves one more contract resting."""
    script = [order("a", f"{number}-{each}", "sell", 1, "1.10") for each in range(9)]
    exchange.send([*script, order("b", f"buy-{number}", "buy", 8, "1.10")])
    return SnapshotFile(exchange.directory / exchange.ask("snapshot")["file"])


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with Exchange(folder / "data", config_file(folder, SMALL_SEGMENTS)) as exchange:
        exchange.set_up(SET_UP)
        for number in range(4):
            trade_and_snapshot(exchange, number)
        exchange.send([order("a", "last", "sell", 1, "1.10")])
    return exchange.directory


@pytest.fixture
def data(original, tmp_path):
    """A stopped exchange with several segments and three snapshots, in which five contracts rest."""
    return shutil.copytree(original, tmp_path / "data")


def snapshots(directory):
    return sorted(directory.glob("snapshots/*.snapshot"))


def flip(path, offset):
    data = bytearray(path.read_bytes())
    data[offset] ^= 1
    path.write_bytes(data)


def refusal(directory):
    before = {path: path.read_bytes() for path in directory.glob("[js]*/*") if path.is_file()}
    done = strikebook("up", "--dir", directory, "--clock", "manual")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert {path: path.read_bytes() for path in before} == before
    return done.stderr


def assert_whole(exchange):
    assert exchange.ask("book", series=CALL)["asks"] == [["1.10", 5]]
    assert len(output_of("report", exchange.directory, "--firm", "AAAA", "--format", "jsonl").splitlines()) == 32


def test_a_start_runs_only_the_commands_after_the_newest_of_the_snapshots_that_are_kept(data):
    assert len(snapshots(data)) == 3
    with Exchange(data, shards=3) as exchange:
        assert sum(process.get("commands") or 0 for process in exchange.ask("status")["processes"]) == 1
        assert_whole(exchange)
    assert "so are 3 snapshots" in output_of("verify", data)


@pytest.mark.parametrize("where", ["header", "router", "class"])
def test_a_bad_snapshot_is_set_aside_for_the_one_before(data, where):
    newest = snapshots(data)[-1]
    offsets = {
        name: SnapshotFile(newest)._places[number][0] + 50 for name, number in (("router", ROUTER), ("class", 1))
    }
    flip(newest, offsets.get(where, 9))
    with Exchange(data) as exchange:
        assert_whole(exchange)
        (alarm,) = wait_until(exchange.alarms)
        assert alarm.startswith(f"{newest} is bad: ") and "checksum" in alarm
        assert exchange.shard_of("XYZ")["commands"] == 11
    assert (newest.exists(), newest.with_suffix(".bad").exists()) == (False, True)


def test_with_no_snapshots_and_no_reports_the_journal_is_enough(data):
    shutil.rmtree(data / "snapshots")
    (data / "reports.sqlite").unlink()
    with Exchange(data) as exchange:
        assert_whole(exchange)


def test_lost_reports_are_made_again_though_the_shards_start_from_a_snapshot(data):
    (data / "reports.sqlite").unlink()
    with Exchange(data) as exchange:
        assert_whole(exchange)
    assert "32 trades are as recorded" in output_of("verify", data)


def test_a_snapshot_from_a_newer_release_stops_the_start(data):
    newest = snapshots(data)[-1]
    whole = newest.read_bytes()
    header = whole[:8] + struct.pack("<I", 2) + whole[12:32]
    newest.write_bytes(header + struct.pack("<Q", xxh3_64_intdigest(header)) + whole[40:])
    assert f"{newest} was written by a newer Strikebook: it has format version 2" in refusal(data)


def test_damage_before_the_snapshots_stops_the_start_and_names_the_place(data):
    first = min(data.glob("journal/*.journal"))
    flip(first, 100)
    assert f"{first} is damaged at offset 40" in refusal(data)


def test_a_snapshot_is_taken_at_the_close_and_as_time_passes(tmp_path):
    with Exchange(tmp_path / "data") as exchange:
        exchange.send([*SET_UP, clock("16:00:00")])
        wait_until(lambda: (status := exchange.ask("status"))["snapshot"] == status["sequence"])
    with Exchange(tmp_path / "data", config_file(tmp_path, "[snapshots]\nevery_seconds = 0.1")) as exchange:
        exchange.send([clock("16:01:00")])
        wait_until(lambda: (status := exchange.ask("status"))["snapshot"] == status["sequence"])


def test_after_archiving_the_exchange_starts_and_each_tool_says_what_it_lacks(data, tmp_path):
    archive = tmp_path / "archive"
    with Exchange(data) as exchange:
        result = json.loads(exchange.admin("archive", archive, "--json"))
        assert result["archived"] == sorted(path.name for path in archive.iterdir()) != []
        assert exchange.admin("archive", archive).startswith("0 segments archived")
    flip(snapshots(data)[-1], 9)
    with Exchange(data) as exchange:
        assert_whole(exchange)
    partly = strikebook("verify", data)
    assert (partly.returncode, "to replay those too, give --archive" in partly.stderr) == (0, True)
    assert "32 trades are as recorded" in output_of("verify", data, "--archive", archive)

    (data / "reports.sqlite").unlink()
    needed = f"commands 1 to {result['first_kept'] - 1} are needed, and are not in {data / 'journal'}"
    assert f"the reports cannot be completed: {needed}" in strikebook("up", "--dir", data, "--clock", "manual").stderr
    for command in (("report", data, "--firm", "AAAA"), ("verify", data)):
        done = strikebook(*command)
        assert (done.returncode, done.stdout, "copy the archived segments back" in done.stderr) == (1, "", True)
    shutil.copytree(archive, data / "journal", dirs_exist_ok=True)
    with Exchange(data) as exchange:
        assert_whole(exchange)


def test_nothing_is_archived_until_a_snapshot_has_another_to_fall_back_to(data, tmp_path):
    for path in snapshots(data)[:-1]:
        path.unlink()
    with Exchange(data) as exchange:
        assert exchange.admin("archive", tmp_path / "archive").startswith("0 segments archived")
        done = strikebook("admin", "--dir", data, "archive", data / "reports.sqlite")
        assert (done.returncode, "is not a folder" in done.stderr) == (2, True)


def test_verify_finds_damage_before_the_oldest_snapshot_as_a_start_does(data, tmp_path):
    with Exchange(data) as exchange:
        exchange.admin("archive", tmp_path / "archive")
    first = min(data.glob("journal/*.journal"))
    flip(first, 100)
    done = strikebook("verify", data)
    assert (done.returncode, f"{first} is damaged at offset 40" in done.stderr) == (1, True)


FAILS_TO_LOAD = """
    import os, pathlib, sys
    if "strikebook shard" in " ".join(sys.orig_argv):
        import shard.process
        load = shard.process.Shard._load
        def fail(*arguments):
            tries = pathlib.Path({tries!r})
            if len(tries.read_text()) < 5:
                tries.write_text(tries.read_text() + ".")
                raise {error}
            load(*arguments)
        shard.process.Shard._load = fail
"""


@pytest.mark.parametrize(("error", "alarm"), [("MemoryError", "ran out of memory"), ("OSError", "crashes a shard")])
def test_good_snapshots_outlast_a_shard_that_cannot_load_them(data, tmp_path, error, alarm):
    with Exchange(data) as exchange:
        exchange.admin("archive", tmp_path / "archive")
    before = snapshots(data)
    (tries := tmp_path / "tries").touch()
    root = planted(tmp_path, FAILS_TO_LOAD.format(tries=str(tries), error=error))
    with Exchange(data, shards=1, root=root) as exchange:
        assert_whole(exchange)
        assert any(alarm in text for text in exchange.alarms())
        assert error == "OSError" or not any("crashes" in text for text in exchange.alarms())
    assert snapshots(data) == before


def test_an_archive_keeps_what_an_absent_port_has_not_had_unless_it_is_forced(tmp_path):
    with Exchange(tmp_path / "data", config_file(tmp_path, "segment_mb = 1")) as exchange:
        exchange.send([*SET_UP, *(order("a", str(number), "buy", 1, "1.00", tif="ioc") for number in range(60_000))])
        for number in range(2):
            trade_and_snapshot(exchange, number)
        assert exchange.admin("archive", tmp_path / "archive").endswith("unless --force: a\n")
        exchange.admin("archive", tmp_path / "archive", "--force")
        assert json.loads(exchange.admin("archive", tmp_path / "archive", "--json"))["kept_for"] == []
        with exchange.client("a") as client:
            client.cancel("1-8", series=CALL)
            assert (brief(client.wait()[-1:]), client.missed_events) == (["cancelled a 1-8 1 0 user"], True)
        wait_until(lambda: "port a has missed events for good" in "".join(exchange.alarms()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits another process's files")
def test_a_full_disk_stops_the_exchange_and_the_client_goes_on_when_there_is_room(tmp_path):
    with Exchange(tmp_path / "data") as exchange:
        exchange.set_up(SET_UP)
        client, impatient = exchange.client("a"), Client("b", exchange.directory, timeout=1)
        room = exchange.ask("status")["journal_bytes"] + 60
        resource.prlimit(exchange.pids("router")[0], resource.RLIMIT_FSIZE, (room, room))
        client.order(CALL, "sell", 1, "1.10", id="s")
        status, errors = exchange.wait()
        assert (status, "cannot write" in errors, "Traceback" in errors) == (1, True, False)
        assert client.next_event(0) is None
        with pytest.raises(Unreachable, match="the exchange has stopped"):
            impatient.next_event()
    with Exchange(tmp_path / "data") as again, client:
        assert brief(client.wait()) == ["accepted a s", "posted a s sell 1.10 1"]
        assert "the 60 bytes" in again.alarms()[0]


def test_a_snapshot_that_cannot_be_written_is_an_error_and_trading_goes_on(exchange):
    (exchange.directory / "snapshots").touch()
    done = strikebook("admin", "--dir", exchange.directory, "snapshot")
    assert (done.returncode, "cannot create" in done.stderr) == (1, True)
    os.kill(exchange.shard_of("XYZ")["pid"], signal.SIGKILL)
    assert len(exchange.send([order("a", "1", "buy", 1, "1.00")])) == 2
