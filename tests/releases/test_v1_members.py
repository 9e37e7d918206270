"""Programs that were written for the first release go on against today's exchange, on that release's directory."""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import pytest
import zmq

from tests.harness import PATIENCE, Exchange
from tests.releases.frozen import CONFIG, KEY, V1, assert_as_recorded, recorded, unpack, verified
from tests.releases.v1_protocol import HEADER, Answers
from tests.router.gateways.fix.member import Member
from tests.router.gateways.fix.wire import pairs_of

FIX_CALL = "FIX270115C00100000"


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Each test has classes and ports of its own, and none moves the clock."""
    with Exchange(unpack("data", tmp_path_factory.mktemp("upgraded")), CONFIG, gateways=1) as exchange:
        yield exchange


def test_the_released_client_is_told_what_its_own_release_told_it(upgraded, tmp_path):
    package = unpack("client", tmp_path)
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name("v1_member.py"), upgraded.directory, KEY],
        env={**os.environ, "PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE,
    )
    assert (done.returncode, done.stderr) == (0, "")
    printed = json.loads(done.stdout)
    assert printed["folders"] == [str(package), str(package / "wire")]
    told = recorded("member")
    told["operator's lockout"][1]["c"] = 1  # a figure that was unused now says whose lockout it is
    assert_as_recorded(printed["told"], told)


def test_the_key_logs_in_and_the_exchange_has_kept_its_own(upgraded):
    assert upgraded.ask("server_key") == json.loads(KEY.read_text())["server"]
    with upgraded.client("keyed", key=KEY) as client:
        client.order("FAULT270115C00100000", "buy", 1, "1.00", id="keyed")
        assert [(type(event).__name__, event.id) for event in client.wait()] == [
            ("Accepted", "keyed"),
            ("Posted", "keyed"),
        ]


def fix_member(exchange, next_out):
    member = Member(exchange.ask("status")["endpoints"]["fix"], "fix")
    member.next_out = next_out
    return member


def told(member):
    """The next report's number, and what it says of its order."""
    message = dict(member.next())
    assert message[35] == "8", message
    tags = 34, 11, 41, 37, 150, 39, 1, 38, 44, 32, 31, 14, 151, 6
    return " ".join(f"{tag}={message[tag]}" for tag in tags if tag in message)


def old_reports():
    """Those that the first release sent, without the tags that a resend changes."""
    lines = (V1 / "outputs/fix-session.txt").read_text().splitlines()
    sent = [dict(pairs_of(it.partition(" ")[2].replace("|", "\x01"))) for it in lines if it.startswith("exchange")]
    return [{tag: it[tag] for tag in it.keys() - {8, 9, 10, 52}} | {122: it[52]} for it in sent if it[35] == "8"]


def test_the_fix_session_goes_on_with_its_numbers_its_reports_and_its_orders(upgraded):
    member = fix_member(upgraded, 9)
    assert dict(member.log_on())[34] == "10"
    assert told(member) == "34=11 11=f3 37=361000 150=1 39=1 1=ACCOUNT 38=12 44=1.10 32=2 31=1.10 14=5 151=7 6=1.13"
    member.send("2", "7=2|16=8|")
    assert_as_recorded([dict(member.next()) for _ in range(7)], old_reports())
    member.send("G", f"11=f4|41=f3|55={FIX_CALL}|54=2|38=11|40=2|44=1.05|")
    assert told(member) == "34=12 11=f4 41=f3 37=361000 150=5 39=1 1=ACCOUNT 38=11 44=1.05 14=5 151=6 6=1.13"
    with upgraded.client("both") as client:
        client.order(FIX_CALL, "buy", 6, "1.05")
    assert (
        told(member) == "34=13 11=f4 37=361000 150=2 39=2 1=ACCOUNT 38=11 44=1.05 32=6 31=1.05 14=11 151=0 6=1.08636364"
    )
    member.send("F", "11=legs-x|41=legs|55=FIX|54=1|")
    assert told(member) == "34=14 11=legs-x 41=legs 37=367000 150=4 39=4 38=2 44=0.05 14=0 151=0 6=0"
    member.send("H", f"11=gone-x|55={FIX_CALL}|54=1|")
    assert told(member) == "34=15 11=gone-x 41=gone 37=365000 150=4 39=4 38=1 44=0.50 14=0 151=0 6=0"
    member.log_out()


def test_the_backup_starts_with_the_fix_session_that_was_logged_on_in_it(tmp_path):
    directory = unpack("backup", tmp_path)
    with Exchange(directory, CONFIG, shards=1, gateways=1) as exchange:
        member = fix_member(exchange, 8)
        assert dict(member.log_on())[34] == "9"
        with exchange.client("keyed", key=KEY) as client:
            client.order(FIX_CALL, "buy", 1, "1.10")
        assert (
            told(member) == "34=10 11=f3 37=361000 150=1 39=1 1=ACCOUNT 38=12 44=1.10 32=1 31=1.10 14=4 151=8 6=1.1375"
        )
        member.log_out()
        assert exchange.alarms() == []
    assert verified(directory)["trades"] == recorded("verify")["backup"]["trades"] + 1


def recorded_connections():
    connections = defaultdict(list)
    for number, sender, frame in map(str.split, (V1 / "frames.txt").read_text().splitlines()):
        connections[number].append((sender, bytes.fromhex(frame)))
    return list(connections.values())


@pytest.mark.parametrize("frames", recorded_connections(), ids=["orders", "quotes", "refused"])
def test_the_recorded_frames_get_the_recorded_answers(upgraded, frames):
    """Only a frame's `ack` is written anew, since it counts the frames that the answers happened to come in."""
    old, new = Answers(), Answers()
    with zmq.Context.instance().socket(zmq.DEALER) as socket:
        socket.routing_id, socket.linger, socket.rcvtimeo = b"r" + os.urandom(16), 0, 1000 * PATIENCE
        socket.connect(upgraded.ask("status")["endpoints"]["members"])
        for sender, frame in frames:
            if sender == "member":
                version, kind, number, _, mark = HEADER.unpack_from(frame)
                socket.send(HEADER.pack(version, kind, number, new.received, mark) + frame[HEADER.size :])
                continue
            old.add(frame)
            deadline = time.monotonic() + PATIENCE
            while not new.has_all_of(old):
                new.add(socket.recv())
                assert time.monotonic() < deadline, new.bodies
    assert_as_recorded(new.unshifted(), old.unshifted())
