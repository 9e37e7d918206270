"""Both feeds of a real cluster."""

import os
import shutil
import signal
import socket
import struct
import subprocess
import sys

import pytest

from cluster.scripts.runner import ScriptRunner
from cluster.venue.operator import Operator
from strikebook import Feed, InputError, OrderExecuted, Sale, Snapshot
from strikebook.prices import format_price
from tests import model
from tests.harness import (
    CALL,
    COMMAND,
    PATIENCE,
    PUT,
    ROOT,
    SET_UP,
    Exchange,
    as_text,
    away,
    config_file,
    environment,
    order,
    output_of,
    read_line,
    strikebook,
    wait_until,
)
from tests.marketdata.depth.rig import LossyFeed, LossyPitch, shards_books
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script

pytestmark = pytest.mark.long


def rebuilds_every_book(exchange, listeners, series):
    books, nbbos = shards_books(exchange, series)
    for listener in listeners:
        listener.loss /= 10
        wait_until(lambda: listener.follow() or {name: listener.levels().get(name) for name in books} == books)  # noqa: B023
        assert {order[0] for order in listener.queues()} <= set(books)
    feed = listeners[-1]
    wait_until(lambda: feed.follow() or nbbos == {name: _nbbo(feed.books[name]) for name in nbbos})
    by_series = [sorted(listener.queues(), key=lambda order: order[0]) for listener in listeners]
    assert all(sorted(each) == sorted(by_series[0]) for each in by_series)
    return by_series


def _nbbo(book):
    return (book.nbbo.bid, book.nbbo.ask) if book.nbbo else (None, None)


def play(exchange, script, listeners, between=lambda step: None):
    """In small steps, so that there are many messages to lose. Return the trades."""
    events, lines = [], list(enumerate(as_text(script).splitlines(), 1))
    with Operator.on(exchange.directory) as operator:
        runner = ScriptRunner(operator, "script", events.extend, replay=False)
        for at in range(0, len(lines), 5):
            runner.send(lines[at : at + 5])
            runner.finish()
            for listener in listeners:
                listener.follow()
            between(at // 5)
    return sorted((event["series"], event["price"], event["qty"]) for event in events if event["event"] == "trade")


def series_in(script):
    named = [line["series"] for line in script if line["op"] == "series"]
    return named + [line["class"] for line in script if line.get("kind") == "equity"]


def mixed_script():
    spreads, shares = complex_script(1, 300), equity_script(2, 300)
    return spreads[:10] + shares[1:2] + [line for pair in zip(spreads[10:], shares[6:], strict=False) for line in pair]


@pytest.mark.parametrize(
    "script", [mixed_script, lambda: model.random_quoting_script(4), lambda: model.random_day_script(5)]
)
def test_every_book_and_every_trade_is_rebuilt_from_each_feed_though_messages_are_lost(tmp_path, script):
    script = script()
    with Exchange(tmp_path) as exchange:
        pitch, feed = LossyPitch(exchange.ask("status")["endpoints"], 0.3), LossyFeed(tmp_path, 0.1)
        trades = play(exchange, script, [pitch, feed])
        late = LossyFeed(tmp_path, 0)
        queues = rebuilds_every_book(exchange, [pitch, late, feed], series_in(script))
        assert queues[0] == queues[1] == queues[2]
        wait_until(lambda: pitch.follow() or len(pitch.trades) >= len(trades))
        wait_until(lambda: feed.follow() or sum(isinstance(event, Sale) for event in feed.seen) >= len(trades))
    assert (pitch.gaps > 0, pitch.spins, feed.recovered > 0, feed.gaps) == (True, 1, True, 0)
    assert sorted((series, format_price(price), qty) for series, price, qty, *_ in pitch.trades) == trades != []
    for kind in (Sale, OrderExecuted):
        assert (
            sorted((each.series, str(each.price), each.qty) for each in feed.seen if isinstance(each, kind)) == trades
        )
    assert len({trade[3] for trade in pitch.trades}) == len(trades)
    for listener in (pitch, feed, late):
        listener.close()


def test_the_books_are_right_after_moves_and_kills_and_a_new_start(tmp_path):
    script = mixed_script()
    with Exchange(tmp_path) as exchange:
        pitch, feed = LossyPitch(exchange.ask("status")["endpoints"], 0), LossyFeed(tmp_path, 0)

        def kill(role):
            os.kill(pid := exchange.pids(role)[0], signal.SIGKILL)
            wait_until(lambda: exchange.pids(role)[0] not in (pid, None))

        faults = {
            20: lambda: exchange.ask("move", **{"class": "XYZ", "shard": 1 - exchange.shard_of("XYZ")["shard"]}),
            30: lambda: exchange.ask("snapshot"),
            40: lambda: kill("shard"),
            55: lambda: kill("router"),
        }
        trades = play(exchange, script[:350], [pitch, feed], lambda step: faults.get(step, int)())
        rebuilds_every_book(exchange, [pitch, feed], series_in(script))
        wait_until(lambda: pitch.follow() or len(pitch.trades) >= len(trades))
        assert (pitch.spins, feed.gaps, len(pitch.trades)) == (1, 0, len(trades))

        kill("marketdata")
        play(exchange, [line for line in script[350:] if line["op"] not in ("cancel", "modify")], [pitch, feed])
        assert rebuilds_every_book(exchange, [pitch, feed], series_in(script))[0]
        assert (pitch.spins, feed.gaps) == (2, 1)
    pitch.close()
    with Exchange(tmp_path, shards=1) as exchange:
        pitch = LossyPitch(exchange.ask("status")["endpoints"], 0)
        rebuilds_every_book(exchange, [pitch, feed], series_in(script))
    pitch.close()
    feed.close()


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venue")
    text = '[depth]\npassword = "let-me-in"\n'
    with Exchange(folder / "data", config_file(folder, text)) as running:
        running.set_up(SET_UP)
        running.send([away("0.95", "1.20"), order("a", "1", "buy", 5, "1.00", attributable=True)])
        running.endpoints = running.ask("status")["endpoints"]
        yield running


def block(*messages):
    body = b"".join(bytes([1 + len(each)]) + each for each in messages)
    return struct.pack("<HBBI", 8 + len(body), len(messages), 0, 0) + body


LOGIN = block(b"\x01" + b"0001DEMO  let-me-in ")


def recovery(exchange, data):
    host, _, port = exchange.endpoints["pitch_recovery"].rpartition(":")
    with socket.create_connection((host, int(port)), PATIENCE) as connection:
        connection.sendall(data)
        return connection.makefile("rb")


def blocks_from(file):
    """Each block's sequence number and messages, apart from the notices that a spin is available."""
    while head := file.read(8):
        length, _, _, sequence = struct.unpack("<HBBI", head)
        if (body := file.read(length - 8))[1] != 0x80:
            yield sequence, body


def test_the_bytes_are_cboes(venue):
    listener = LossyPitch(venue.endpoints, 0, password="let-me-in")
    heartbeat = listener.receive(PATIENCE)
    assert heartbeat == struct.pack("<HBBI", 8, 0, 1, listener.expected)
    venue.send([order("b", "2", "sell", 7, "1.00")])
    datagram = wait_until(lambda: (each := listener.receive(PATIENCE))[2] and each)
    (resting,), execution = listener.orders, datagram[26:34]
    listener.take(datagram)
    (added,), symbol = listener.orders, next(key for key, series in listener.series.items() if series == CALL)
    assert datagram == (
        struct.pack("<HBBI", 69, 2, 1, listener.expected - 2)
        + struct.pack("<BBIQI8sc", 27, 0x23, 0, resting, 5, execution, b"I")
        + struct.pack("<BBIQcI6sQB", 34, 0x21, 0, added, b"S", 2, symbol, 10_000, 1)
    )
    with recovery(venue, LOGIN + block(b"\x81" + bytes(4))) as file:
        answers = blocks_from(file)
        assert [next(answers), next(answers)] == [
            (0, b"\x03\x02A"),
            (0, struct.pack("<BBIIc", 11, 0x82, listener.expected - 1, 1, b"A")),
        ]
        spin = next(answers)[1]
        assert spin[38:44] == struct.pack("<BBI", 6, 0x20, 10 * 3600)
        assert struct.pack("<BB6s21sc8s", 38, 0x2E, symbol, b"XYZ   270115C00100000", b"N", b"XYZ     ") in spin
        assert struct.pack("<BBI8s4s", 18, 0x31, 0, symbol + b"  ", b"T H ") in spin
        assert datagram[-34:] in spin
        assert next(answers) == (0, struct.pack("<BBI", 6, 0x83, listener.expected - 1))
    listener.close()


def test_a_gap_request_gets_exactly_its_messages_or_the_reason_why_not(venue):
    requests = [(1, 2, 1), (2, 2, 1), (1, 10**6, 1), (1, 2, 0)]
    with recovery(venue, LOGIN + block(*(struct.pack("<BBIH", 3, *each) for each in requests))) as file:
        answers = [answer for _, answer in zip(range(6), blocks_from(file), strict=False)][1:]
    expected = [
        (0, struct.pack("<BBBIHc", 10, 4, *each, bytes([status])))
        for each, status in zip(requests, b"AIOC", strict=True)
    ]
    assert answers == [expected[0], (2, b"\x06\x97" + bytes(4)), *expected[1:]]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (block(b"\x01" + b"0001DEMO  wrong     "), [(0, b"\x03\x02N")]),
        (block(b"\x81" + bytes(4)), [(0, b"\x03\x02N")]),
        (b"GET / HTTP/1.1\r\n\r\n", []),
        (block(b"\x01short"), []),
    ],
)
def test_a_listener_that_does_not_log_in_properly_is_dropped(venue, data, said):
    with recovery(venue, data) as file:
        assert list(blocks_from(file)) == said


def test_a_snapshot_without_depth_gives_the_nbbo(venue):
    venue.send([away("0.10", "0.20", PUT)])
    venue.ask("flush")
    with Feed(venue.directory, classes="XYZ", snapshot=True) as feed:
        first, *_ = feed.events()
        assert (type(first), first.name, str(feed.books[PUT].nbbo.ask), feed.books[CALL].orders) == (
            Snapshot,
            "XYZ",
            "0.20",
            {},
        )


def test_a_snapshot_keeps_the_highest_price_and_a_size_of_any_length(exchange):
    exchange.send([order("a", str(number), "buy", 999_999, "1.00") for number in range(600)])
    exchange.send([away("0.50", "999999.99")])
    exchange.ask("flush")
    with Feed(exchange.directory, snapshot=True) as feed:
        wait_until(lambda: feed.events() and CALL in feed.books)
        nbbo = feed.books[CALL].nbbo
    assert (str(nbbo.bid), nbbo.bid_qty, str(nbbo.ask)) == ("1.00", 599_999_400, "999999.99")


def test_watch_draws_the_ladder_and_follows_it(venue):
    other = "ABC270115C00050000"
    venue.send(
        [
            away("1.00", "1.30", other),
            order("a", "w1", "buy", 5, "1.05", other),
            order("b", "w2", "sell", 1200, "1.20", other),
        ]
    )
    venue.ask("flush")
    shown = output_of("watch", "abc   270115c00050000", "--dir", venue.directory, "--once")
    assert [line.split() for line in shown.splitlines() if line.strip(" ─")] == [
        [other, "trading"],
        ["NBB", "1.05", "x", "5", "NBO", "1.20", "x", "1,200"],
        ["bid", "price", "offer"],
        ["1.20", "1,200"],
        ["5", "1.05"],
    ]
    command = [*COMMAND, "watch", other, "--dir", venue.directory]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, env=environment()) as watching:
        read_line(watching.stdout)
        venue.send([order("b", "w3", "sell", 2, "1.05", other)])
        wait_until(lambda: read_line(watching.stdout).strip() == "10:00:00.000  2 at 1.05")
        watching.terminate()
    refused = strikebook("watch", "XYZ270115C00999000", "--dir", venue.directory)
    assert (watching.returncode, refused.returncode) == (0, 2)
    assert "XYZ270115C00999000 is not listed" in refused.stderr


def test_the_example_listener_prints_trades(venue):
    endpoints = venue.endpoints["pitch"], venue.endpoints["pitch_recovery"], "let-me-in"
    command = [sys.executable, ROOT / "docs/examples/pitch_listener.py", *endpoints]
    before = venue.ask("status")["pitch"]["listeners"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as listening:
        wait_until(lambda: venue.ask("status")["pitch"]["listeners"] > before)
        venue.send([order("a", "e1", "buy", 1, "0.15", PUT), order("b", "e2", "sell", 1, "0.15", PUT)])
        line = read_line(listening.stdout)
        listening.terminate()
    assert line == f"{PUT} traded 1 at 0.15\n"


def test_with_depth_off_there_is_only_the_nbbo_and_trades(tmp_path):
    with Exchange(tmp_path / "data", config_file(tmp_path, "[depth]\nenabled = false\n"), shards=1) as exchange:
        assert "pitch" not in exchange.ask("status")["endpoints"]
        with pytest.raises(InputError, match="has depth turned off"):
            Feed(exchange.directory, depth=True)


def test_multicast_reaches_every_listener_in_the_group(tmp_path):
    apart = ["unshare", "--map-root-user", "--net"]
    if not shutil.which("unshare") or subprocess.run([*apart, "true"], capture_output=True).returncode:
        pytest.skip("no network namespace can be made here")
    command = [*apart, sys.executable, "-m", "tests.marketdata.depth.multicast", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, cwd=ROOT)
    assert done.stdout == "0 1 [5]\n" * 2, done.stderr


def test_each_day_ends_once_when_one_shard_is_a_day_ahead_of_the_other(exchange):
    exchange.admin("class", "ACME", "--kind", "equity")
    host, port = exchange.ask("status")["endpoints"]["pitch"].split(":")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
        udp.bind((host, int(port)))
        udp.settimeout(PATIENCE)
        exchange.send([{"op": "clock", "at": f"2027-01-0{day}T10:00:00"} for day in (5, 6)])
        exchange.ask("flush")
        exchange.send([order("a", "last", "buy", 1, "1.00")])
        types = []
        while 0x21 not in types:
            messages = udp.recv(1500)[8:]
            while messages:
                types.append(messages[1])
                messages = messages[messages[0] :]
    assert types.count(0x2D) == 2
