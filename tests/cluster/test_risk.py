"""Members' risk controls, with real processes."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from cluster.venue.operator import Operator
from strikebook import InputError
from tests.harness import (
    CALL,
    MAKER,
    OTHER,
    PATIENCE,
    SET_UP,
    Exchange,
    as_text,
    brief,
    clock,
    environment,
    json_lines,
    order,
    output_of,
    quote,
    read_line,
    replay,
    wait_until,
)

pytestmark = pytest.mark.long

WATCHED = [*MAKER, {"op": "port", "port": "m", "firm": "MMMM", "cancel_on_disconnect": True}]
QUOTER = f"""
import sys
from strikebook import Client
client = Client("m", sys.argv[1])
client.quote([("{CALL}", "buy", 10, "1.00"), ("{CALL}", "sell", 10, "1.10")], id="q")
client.quote([("{OTHER}", "buy", 5, "2.00")], id="r")
print(len(client.wait()), flush=True)
sys.stdin.read()
"""
PULLED = ["cancelled m q 10 0 disconnect buy", "cancelled m q 10 0 disconnect sell", "cancelled m r 5 0 disconnect buy"]


def bids(exchange):
    return [exchange.ask("book", series=series)["bids"] for series in (CALL, OTHER)]


@contextmanager
def quoter(exchange):
    command = [sys.executable, "-c", QUOTER, exchange.directory]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment()) as process:
        try:
            assert read_line(process.stdout) == "5\n"
            assert bids(exchange) == [[["1.00", 10]], [["2.00", 5]]]
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_the_quotes_of_a_killed_or_hung_client_go_and_its_next_login_hears_why(exchange, how):
    exchange.set_up(WATCHED)
    with quoter(exchange) as process:
        process.send_signal(how)
        wait_until(lambda: bids(exchange) == [[], []])
    with exchange.client("m") as client:
        cancels = []
        while len(cancels) < 3:
            cancels += [line for line in brief([client.next_event(PATIENCE)]) if line.startswith("cancelled")]
    assert sorted(cancels) == PULLED


def test_without_cancel_on_disconnect_quotes_outlive_their_client(exchange):
    exchange.set_up(MAKER)
    with quoter(exchange):
        pass
    wait_until(lambda: exchange.ask("status")["logins"] == 0)
    assert bids(exchange) == [[["1.00", 10]], [["2.00", 5]]]


def test_a_restart_after_a_kill_pulls_the_quotes_of_those_who_were_logged_in(exchange):
    exchange.set_up(WATCHED)
    with quoter(exchange):
        exchange.stop(signal.SIGKILL)
    with Exchange(exchange.directory) as again:
        assert bids(again) == [[], []]


def test_a_firm_wide_limit_trips_across_two_shards_and_the_journal_replays_it(exchange):
    exchange.set_up(MAKER)
    assert [p["classes"] for p in exchange.ask("status")["processes"][1:3]] == [["XYZ"], ["ABC"]]
    with exchange.client("m") as maker, exchange.client("a") as taker:
        maker.set_risk(volume=10)
        for series in (CALL, OTHER):
            maker.quote([(series, "sell", 20, "1.10")], id=series[:3])
        maker.wait()
        for series in (CALL, OTHER):
            taker.next_fill(taker.order(series, "buy", 6, "1.10"), PATIENCE)
        assert sorted(brief(maker.next_event(PATIENCE) for _ in range(4))) == [
            "cancelled m ABC 14 0 risk_tripped sell",
            "cancelled m XYZ 14 0 risk_tripped sell",
            "fill m ABC sell 1.10 6 14 AAAA F 0551",
            "fill m XYZ sell 1.10 6 14 AAAA F 0551",
        ]
    exchange.stop()
    assert "2 trades are as recorded" in output_of("verify", exchange.directory)
    with Exchange(exchange.directory, shards=1) as again, again.client("m") as maker:
        maker.quote([(OTHER, "sell", 1, "1.10")], id="q")
        maker.reset_risk()
        maker.quote([(OTHER, "sell", 1, "1.10")], id="r")
        assert brief(maker.wait()) == [
            "accepted m q",
            "rejected m q risk_tripped the firm traded 12 contracts, and its limit is 10 sell",
            "accepted m r",
            "posted m r sell 1.10 1",
        ]
    assert output_of("verify", exchange.directory).startswith("ok")


def test_a_change_of_another_limit_does_not_lose_a_trip_that_is_on_its_way(exchange):
    limit = {"op": "risk", "firm": "AAAA"}
    trade = order("a", "s", "sell", 30, "1.00"), order("b", "b", "buy", 12, "1.00")
    exchange.send([limit | {"volume": 10}, *trade, limit | {"max_qty": 500}])
    assert wait_until(lambda: not exchange.ask("book", series=CALL)["asks"])


def test_a_replay_puts_a_trip_and_a_message_for_two_classes_under_their_lines_on_any_shards():
    quotes = quote("m", "q", ("sell", 20, "1.10")), quote("m", "r", ("sell", 20, "1.10", OTHER))
    script = [
        *(*SET_UP, *MAKER, {"op": "risk", "firm": "MMMM", "count": 1}, *quotes),
        quote("m", "both", ("sell", 1, "1.10"), ("sell", 1, "1.10", OTHER)),
        *(*quotes, order("a", "o", "buy", 1, "1.10"), order("a", "late", "buy", 1, "1.10", OTHER)),
    ]
    events = json_lines(output_of("replay", "-", "--shards", 2, input=as_text(script)))
    assert events == replay(script)
    assert brief(event for event in events if event["line"] == len(script) - 4) == [
        "rejected m both bad_instruction a bulk message is for one class",
        "cancelled m q 20 0 update_rejected sell",
        "cancelled m r 20 0 update_rejected sell",
    ]
    assert brief(event for event in events if event["line"] == len(script) - 1)[2:] == [
        "cancelled m q 19 0 risk_tripped sell",
        "cancelled m r 20 0 risk_tripped sell",
    ]


def test_trades_of_one_opening_on_two_shards_trip_alike_whichever_shard_answers_first(exchange):
    limit = {"op": "risk", "firm": "AAAA", "volume": 10}
    queued = [
        order(port, port, side, qty, "1.00", series)
        for series, qty in ((CALL, 12), (OTHER, 17))
        for port, side in (("a", "buy"), ("b", "sell"))
    ]
    exchange.send([clock("2027-01-05T09:00:00"), limit, *queued])
    first = exchange.pids("shard")[0]
    with Operator.on(exchange.directory) as operator:
        os.kill(first, signal.SIGSTOP)
        try:
            operator.define([clock("2027-01-05T09:30:00")])
            wait_until(lambda: (operator.wait(), operator.take_events())[1])
        finally:
            os.kill(first, signal.SIGCONT)
        operator.finish()
    assert exchange.send([order("a", "o", "buy", 1, "1.00")])[0]["text"].startswith("the firm traded 12 contracts")


def test_a_member_controls_its_own_firm_and_no_other(exchange):
    with exchange.client("a") as client, exchange.client("b") as other:
        client.set_risk("XYZ", max_qty=5, fat_finger="0.05")
        assert client.risk_settings() == [{"firm": "AAAA", "class": "XYZ", "max_qty": 5, "fat_finger": "0.05"}]
        assert other.risk_settings() == []
        client.order(CALL, "buy", 5, "1.00", id="o")
        client.wait()
        for forbidden in (other.set_risk, other.reset_risk, other.mass_cancel):
            with pytest.raises(InputError, match="port b may not act for firm 'AAAA'"):
                forbidden(firm="AAAA")
        other.mass_cancel(port="a")
        assert (other.wait(), client.wait()) == ([], [])
        with pytest.raises(InputError, match="volume: 0 must be a whole number"):
            client.set_risk(volume=0)
        client.mass_cancel()
        assert brief(client.wait()) == ["cancelled a o 5 0 user"]


def test_a_mass_cancel_in_one_class_does_not_wait_for_a_stalled_shard(exchange):
    stalled = next(p["pid"] for p in exchange.ask("status")["processes"] if "ABC" in p["classes"])
    with exchange.client("a") as client:
        client.order(CALL, "buy", 5, "1.00", id="o")
        os.kill(stalled, signal.SIGSTOP)
        try:
            client.mass_cancel("XYZ")
            assert brief(client.wait(PATIENCE))[2:] == ["cancelled a o 5 0 user"]
        finally:
            os.kill(stalled, signal.SIGCONT)
