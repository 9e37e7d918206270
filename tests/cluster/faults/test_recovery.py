"""A process dies, hangs or keeps crashing, while real clients trade."""

import os
import signal
import subprocess

import pytest

from strikebook import Client, Feed
from tests.harness import (
    CALL,
    COMMAND,
    OTHER,
    PATIENCE,
    SET_UP,
    Exchange,
    as_text,
    brief,
    clock,
    config_file,
    environment,
    json_lines,
    order,
    output_of,
    planted,
    read_line,
    wait_until,
)
from tests.poison import POISON_ID, POISON_TIME

pytestmark = pytest.mark.long

FRAGILE = """
    import functools, os, signal, sys
    if "strikebook shard" in " ".join(sys.orig_argv) or "replay" in " ".join(sys.orig_argv):
        import shard.process
        from tests.poison import FragileEngine
        FragileEngine.crash = lambda engine: {crash}
        shard.process.Shard = functools.partial(shard.process.Shard, engine_class=FragileEngine)
"""


def victim(exchange, role):
    return exchange.shard_of("XYZ")["pid"] if role == "shard" else exchange.pids(role)[0]


def sell(client, ids):
    for id in ids:
        client.order(CALL, "sell", 1, "1.10", id=str(id))


@pytest.mark.parametrize("role", ["router", "shard", "marketdata"])
def test_a_killed_process_starts_again_and_each_command_and_event_counts_once(exchange, role):
    exchange.send([order("a", "rests", "buy", 1000, "1.10")])
    with exchange.client("b") as client:
        sell(client, range(100))
        exchange.ask("snapshot")
        sell(client, range(100, 200))
        os.kill(pid := victim(exchange, role), signal.SIGKILL)
        sell(client, range(200, 300))
        assert brief(client.wait()) == [
            text for id in range(300) for text in (f"accepted b {id}", f"fill b {id} sell 1.10 1 0 AAAA F 0551")
        ]
    (alarm,) = wait_until(exchange.alarms)
    assert alarm.endswith(f"(process {pid}) was ended by signal 9 (Killed); it starts again")
    assert exchange.ask("book", series=CALL)["bids"] == [["1.10", 700]]
    assert "300 trades are as recorded; so is 1 snapshot" in output_of("verify", exchange.directory)


def test_a_hung_router_and_a_hung_shard_are_replaced(tmp_path):
    with Exchange(tmp_path / "data", config_file(tmp_path, "hang_seconds = 1")) as exchange:
        exchange.set_up(SET_UP)
        with exchange.client("a") as client:
            for role in ("shard", "router"):
                os.kill(pid := victim(exchange, role), signal.SIGSTOP)
                sell(client, [role])
                assert brief(client.wait()) == [f"accepted a {role}", f"posted a {role} sell 1.10 1"]
                assert f"(process {pid}) gave no sign for" in exchange.alarms()[-1]


def test_send_goes_on_through_a_restart_of_the_whole_exchange(exchange):
    command = [*COMMAND, "send", "--dir", exchange.directory]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, env=environment()) as send:
        send.stdin.write(as_text([order("a", "1", "sell", 2, "1.10")]).encode())
        printed = read_line(send.stdout) + read_line(send.stdout)
        exchange.stop(signal.SIGKILL)
        send.stdin.write(as_text([order("b", "2", "buy", 1, "1.10")]).encode())
        with Exchange(exchange.directory, shards=1):
            printed += send.communicate(timeout=PATIENCE)[0].decode()
    assert send.returncode == 0
    assert brief(json_lines(printed)) == [
        "accepted a 1",
        "posted a 1 sell 1.10 2",
        "accepted b 2",
        "trade 1.10 1 2 1 b a",
    ]


def test_a_client_finds_an_exchange_that_has_started_again_at_another_address(tmp_path):
    config = config_file(tmp_path, '[listen]\nmembers = "tcp://127.0.0.1:*"')
    with Exchange(tmp_path / "data", config) as first:
        first.set_up([*SET_UP, {"op": "port", "port": "a", "firm": "AAAA", "password": "open sesame"}])
        client = first.client("a", password="open sesame")
        os.kill(first.pids("router")[0], signal.SIGKILL)
        sell(client, [1])
        assert len(client.wait()) == 2
    with Exchange(tmp_path / "data", config), client:
        client.cancel("1")
        assert brief(client.wait()) == ["cancelled a 1 1 0 user"]


def test_a_program_that_is_busy_elsewhere_still_has_its_order_sent_again(exchange):
    with exchange.client("a") as client:
        os.kill(router := exchange.pids("router")[0], signal.SIGSTOP)
        sell(client, [1])
        os.kill(router, signal.SIGKILL)
        wait_until(lambda: exchange.ask("book", series=CALL)["asks"])


def test_a_restart_of_the_router_is_a_disconnect_for_a_port_that_cancels_on_one(exchange):
    exchange.set_up([{"op": "port", "port": "a", "firm": "AAAA", "cancel_on_disconnect": True}])
    with exchange.client("a") as client:
        sell(client, [1])
        client.wait()
        os.kill(exchange.pids("router")[0], signal.SIGKILL)
        assert brief([client.next_event(PATIENCE)]) == ["cancelled a 1 1 0 disconnect"]
        sell(client, [2])
        assert brief(client.wait()) == ["accepted a 2", "posted a 2 sell 1.10 1"]


def test_the_next_program_on_a_port_gets_nothing_twice_even_from_a_new_router(exchange):
    with exchange.client("a") as client:
        sell(client, [1])
    os.kill(exchange.pids("router")[0], signal.SIGKILL)
    with Client("a", exchange.directory) as client:
        client.cancel("1", series=CALL)
        assert brief(client.wait()) == ["cancelled a 1 1 0 user"]


def test_a_subscriber_goes_on_with_a_new_aggregator_and_sees_no_sale_twice(exchange):
    exchange.send([order("a", "rests", "buy", 10**5, "1.10")])
    with Feed(exchange.directory) as feed, exchange.client("b") as client:
        sell(client, range(20))
        events = [feed.next_event(PATIENCE)]
        os.kill(exchange.pids("marketdata")[0], signal.SIGKILL)

        def has_noticed():
            sell(client, [client._new_id()])
            events.extend(iter(lambda: feed.next_event(0.01), None))
            return feed.gaps

        wait_until(has_noticed)
    places = [(event.sequence, event.index) for event in events]
    assert places == sorted(set(places))


@pytest.mark.parametrize("crash", ["1 / 0", "os.kill(os.getpid(), signal.SIGSEGV)"])
def test_an_order_that_keeps_crashing_its_shard_halts_its_class_and_no_other(tmp_path, crash):
    root = planted(tmp_path, FRAGILE.format(crash=crash))
    with Exchange(tmp_path / "data", shards=1, root=root) as exchange:
        exchange.set_up(SET_UP)
        script = [order("a", id, "buy", 1, "1.00") for id in ("before", POISON_ID, "after")]
        assert [
            " ".join(text.split()[:4])
            for text in brief(exchange.send([*script, order("a", "o", "buy", 1, "1.00", OTHER)]))
        ] == [
            *("accepted a before", "posted a before buy", "rejected a poison fault", "rejected a after fault"),
            *("accepted a o", "posted a o buy"),
        ]
        assert exchange.ask("status")["halted"] == ["XYZ"]
        wait_until(
            lambda: "crashes shard 0 again and again, in class XYZ; the class is halted" in exchange.alarms()[-1]
        )
        exchange.admin("resume", "XYZ")
    with Exchange(tmp_path / "data", root=root) as again:
        assert (again.ask("book", series=CALL)["bids"], again.alarms()) == ([["1.00", 1]], [])
    assert output_of("verify", again.directory).startswith("ok")


def test_a_clock_that_keeps_crashing_a_shard_halts_only_the_class_in_which_it_does(tmp_path):
    with Exchange(tmp_path / "data", shards=1, root=planted(tmp_path, FRAGILE.format(crash="1 / 0"))) as exchange:
        exchange.send([*SET_UP, order("a", "1", "buy", 1, "1.00"), order("a", "2", "buy", 1, "1.00", OTHER)])
        assert brief(exchange.send([clock(POISON_TIME)])) == ["cancelled a 1 1 0 fault"]
        assert exchange.ask("status")["halted"] == ["XYZ"]
        assert exchange.ask("book", series=OTHER)["bids"] == [["1.00", 1]]
