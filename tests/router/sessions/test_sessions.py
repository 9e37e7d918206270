"""What a member's socket can send, well formed or not, and what happens to the others meanwhile."""

import random
import struct
import time

import pytest
import zmq

from strikebook import Client, LoginRefused
from strikebook.messages import commands
from strikebook.messages.layout import layout_of
from strikebook.wire.bodies import Failure, Login, pack_body, read_body
from strikebook.wire.frames import MAX_FRAME, Frame, Type, read_frame
from tests.harness import CALL, PATIENCE, SET_UP, Exchange, brief, order, wait_until

A, B = 1, 2  # the ports' numbers


@pytest.fixture(scope="module")
def shared_exchange(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("data")) as running:
        running.set_up(SET_UP)
        yield running


class Raw:
    """A connection that sends whatever it is given."""

    def __init__(self, exchange, port=None):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger = 0
        self.socket.connect(exchange.ask("status")["endpoints"]["members"])
        if port:
            self.socket.send(Frame(Type.LOGIN, payload=pack_body(Login(port))).pack())
            self.next(Type.WELCOME)

    def next(self, kind):
        deadline = time.monotonic() + PATIENCE
        while True:
            assert self.socket.poll(PATIENCE * 1000) and time.monotonic() < deadline
            if (frame := read_frame(self.socket.recv())).type == kind:
                return frame

    def error(self):
        return read_body(self.next(Type.ERROR).payload, Failure).text

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.socket.close()


def buy(port, id="o", tif="ioc"):
    return layout_of(commands.Order).pack((port, id, CALL, 0, "buy", 1, "1.00", None, None, tif, *[None] * 8))


def numbered(payload, kind=Type.COMMANDS, number=1):
    return Frame(kind, number, payload=payload).pack()


def assert_others_trade(client):
    client.order(CALL, "buy", 1, "1.00", id="fine", tif="ioc")
    assert brief(client.wait()) == ["accepted b fine", "cancelled b fine 1 0 ioc"]


@pytest.mark.parametrize(
    ("port", "parts", "error"),
    [
        (None, [b""], "shorter than its 32-byte header"),
        (None, [b"\x09" * 32], "protocol version 2313"),
        (None, [b"a", b"b"], "exactly one part"),
        (None, [numbered(buy(A))], "not logged in"),
        (None, [Frame(Type.LOGIN, payload=b"\xc1").pack()], "cannot be read"),
        (None, [Frame(Type.LOGIN, payload=b"\x91" * 1000).pack()], "cannot be read"),
        (None, [Frame(Type.LOGIN, payload=b"\xdd\xff\xff\xff\xff").pack()], "cannot be read"),
        (None, [Frame(Type.LOGIN, payload=bytes(2000)).pack()], "at most 1024 bytes"),
        (None, [Frame(Type.LOGIN, payload=pack_body(Login())).pack()], "unknown port"),
        ("a", [numbered(buy(A) + buy(B))], "may not speak for port 2"),
        ("a", [numbered(buy(A) + buy(A)[:-8])], "claims 14 words"),
        ("a", [numbered(buy(A) + b"x")], "whole number of 8-byte words"),
        ("a", [numbered(buy(A)[:-17] + b"x" * 17)], "must be zero"),
        ("a", [numbered(struct.pack("<hbxiq", 2, 1, 0, 0))], "takes 14 words, not 2"),
        ("a", [numbered(bytes(16))], "claims 0 words"),
        ("a", [numbered(layout_of(commands.Away).pack((CALL, "X", "9", "9", 1, 1)))], "record of kind 16"),
        ("a", [numbered(layout_of(commands.Clock).pack_raw([2**62] + [0] * 7))], "may not send a record of kind 32"),
        ("a", [numbered(pack_body([{"op": "class", "class": "XYZ", "limits": {"fat_finger": "9"}}]), Type.SETUP)],
         "a member's set-up is one command of risk"),
        ("a", [numbered(pack_body({"query": "members"}), Type.QUERY)], "a member's is one of alive, risk"),
        ("a", [Frame(Type.WELCOME).pack()], "may not send a frame of type 2"),
        ("a", [Frame(Type.HEARTBEAT, ack=2**62).pack()], "is acknowledged, but only"),
    ],
)  # fmt: skip
def test_a_bad_frame_gets_an_error_runs_nothing_and_disturbs_nobody(shared_exchange, port, parts, error):
    with shared_exchange.client("b") as bystander, Raw(shared_exchange, port) as raw:
        before = shared_exchange.ask("status")["sequence"]
        raw.socket.send_multipart(parts)
        assert error in raw.error()
        assert shared_exchange.ask("status")["sequence"] == before
        assert_others_trade(bystander)


def test_an_oversized_frame_is_disconnected(shared_exchange):
    with shared_exchange.client("b") as bystander, Raw(shared_exchange) as raw:
        with raw.socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
            raw.socket.send(bytes(MAX_FRAME + 1))
            assert monitor.poll(PATIENCE * 1000)
            raw.socket.disable_monitor()
        assert_others_trade(bystander)


@pytest.mark.long
def test_frames_with_random_damage_stop_no_process(exchange):
    rng = random.Random(1)
    with Raw(exchange) as raw:
        for _ in range(500):
            frame = bytearray(numbered(buy(A) * 2))
            for _ in range(rng.randint(1, 4)):
                frame[rng.randrange(len(frame))] = rng.randrange(256)
            for data in (Frame(Type.LOGIN, payload=pack_body(Login("a"))).pack(), frame, b"ends the session"):
                raw.socket.send(data)
            while "header" not in raw.error():
                pass
    with exchange.client("b") as bystander:
        assert_others_trade(bystander)


def test_a_lost_frame_is_asked_for_and_a_repeated_one_runs_once(exchange):
    with Raw(exchange, "a") as raw:
        raw.socket.send(numbered(buy(A, "second", "day"), number=2))
        assert raw.next(Type.RESEND).ack == 0
        for number, id in ((1, "first"), (1, "first again"), (2, "second")):
            raw.socket.send(numbered(buy(A, id, "day"), number=number))
        while raw.next(Type.EVENTS).mark < 2:
            pass
    assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 2]]


def test_asking_again_and_again_gets_only_a_few_resends(exchange):
    with Raw(exchange, "a") as raw:
        raw.socket.send(numbered(buy(A)))
        assert raw.next(Type.EVENTS).number == 1
        for _ in range(100):
            raw.socket.send(Frame(Type.RESEND).pack())
        raw.socket.send(numbered(buy(A), number=2))
        assert 3 <= len(list(iter(lambda: raw.next(Type.EVENTS).number, 2))) < 10


@pytest.mark.long
def test_a_session_that_asks_and_never_reads_is_ended(exchange):
    exchange.set_up([{"op": "class", "class": f"C{number}"} for number in range(2000)])
    exchange.set_up([{"op": "risk", "firm": "AAAA", "class": f"C{number}", "max_qty": 5} for number in range(2000)])
    with Raw(exchange, "a") as raw:
        for number in range(1, 1500):
            raw.socket.send(numbered(pack_body({"query": "risk"}), Type.QUERY, number))
        assert raw.error() == "more than 64 MB of answers were left unread"


def test_a_port_whose_program_died_can_log_in_again_and_gets_what_it_never_acknowledged(exchange):
    with Raw(exchange, "a") as raw:
        raw.socket.send(numbered(buy(A)))
        raw.next(Type.EVENTS)

    def logged_in():
        try:
            return exchange.client("a")
        except LoginRefused:
            return None

    with wait_until(logged_in) as client:
        assert brief(client.next_event(PATIENCE) for _ in range(2)) == ["accepted a o", "cancelled a o 1 0 ioc"]


@pytest.mark.long
def test_a_port_that_is_away_for_long_gets_its_events_from_a_replay(exchange):
    exchange.send([order("a", str(number), "buy", 1, "1.00", tif="ioc") for number in range(60_000)])
    with exchange.client("a") as client:
        client.cancel("last", series=CALL)
        ids = [event.id for event in client.wait()]
        assert not client.missed_events
    assert ids == [str(number) for number in range(60_000) for _ in range(2)] + ["last"]


def test_beyond_its_rate_a_ports_orders_are_rejected_and_its_cancels_pass(exchange):
    exchange.set_up([{"op": "port", "port": "a", "firm": "AAAA", "rate": 2}])
    with exchange.client("a") as client:
        with client.batch():
            for id in "123":
                client.order(CALL, "buy", 1, "1.00", id=id)
            client.cancel("1")
        assert brief(client.wait())[4:] == [
            "rejected a 3 rate_exceeded this port may send 2 messages a second",
            "cancelled a 1 1 0 user",
        ]
    sent = exchange.send([order("a", f"x{number}", "buy", 1, "1.00") for number in range(10)])
    assert [event["event"] for event in sent] == ["accepted", "posted"] * 10


def test_where_other_accounts_can_connect_a_port_needs_its_password(tmp_path):
    config = tmp_path / "exchange.toml"
    config.write_text('[listen]\nmembers = "tcp://127.0.0.1:*"\n')
    with Exchange(tmp_path / "data", config) as exchange:
        exchange.set_up([*SET_UP, {"op": "port", "port": "b", "firm": "BBBB", "password": "open sesame"}])
        address = exchange.ask("status")["endpoints"]["members"]
        for port, password, error in [("a", None, "has no password"), ("b", None, "needs its"), ("b", "x", "wrong")]:
            with pytest.raises(LoginRefused, match=error):
                Client(port, address=address, password=password)
        with Client("b", address=address, password="open sesame") as client:
            assert_others_trade(client)
    assert not [path for path in exchange.directory.rglob("*") if path.is_file() and b"sesame" in path.read_bytes()]
