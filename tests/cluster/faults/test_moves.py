import json
import os
import signal

import pytest

from router.shards.placement import plan_rebalance
from tests.harness import CALL, OTHER, Exchange, brief, order, output_of, strikebook

pytestmark = pytest.mark.long


def layout(exchange):
    return [sorted(each["classes"]) for each in exchange.ask("status")["processes"] if each["role"] == "shard"]


def test_a_class_moves_while_it_trades_and_no_order_loses_its_place(exchange):
    source = exchange.shard_of("XYZ")["shard"]
    with exchange.client("a") as client:
        for id in range(600):
            client.order(CALL, "sell", 1, "1.10", id=str(id), capacity="C")
            if id % 100 == 99:
                exchange.ask("move", shard=(source + 1 + id // 100) % 2, **{"class": "XYZ"})
        assert len(client.wait()) == 1200
    printed = exchange.admin("move", "xyz", 1 - source)
    assert printed.startswith(f"XYZ moved from shard {source} to {1 - source}, paused for")
    trades = exchange.send([order("b", "all", "buy", 600, "1.10")])[1:]
    assert [trade["sell"] for trade in trades] == [str(id) for id in range(600)]
    assert "600 trades are as recorded" in output_of("verify", exchange.directory)


def test_a_move_outlasts_a_restart_of_the_router_and_of_the_exchange(exchange):
    for name in ("XYZ", "ABC"):
        exchange.admin("move", name, 1)
    os.kill(exchange.pids("router")[0], signal.SIGKILL)
    assert layout(exchange) == [[], ["ABC", "XYZ"]]
    exchange.stop()
    with Exchange(exchange.directory) as again:
        assert layout(again) == [[], ["ABC", "XYZ"]]


def test_a_drain_onto_a_hung_shard_says_what_failed_and_leaves_the_shard_at_work(exchange):
    source = exchange.shard_of("XYZ")["shard"]
    os.kill(exchange.shard_of("ABC")["pid"], signal.SIGSTOP)
    done = strikebook("admin", "--dir", exchange.directory, "drain_shard", source)
    assert f"moving XYZ from shard {source} to {1 - source} failed" in done.stderr
    assert not exchange.shard_of("XYZ")["drained"]


def test_shards_are_added_rebalanced_and_drained(exchange):
    assert exchange.admin("drain-shard", 1).endswith("The shard is stopped.\n")
    exchange.send(
        [order("a", f"{id}{series}"[:9], "buy", 1, "1.00", series) for id in range(50) for series in (CALL, OTHER)]
    )
    assert layout(exchange) == [["ABC", "XYZ"]]
    assert exchange.admin("add-shard") == "shard 1 is ready\n"
    assert len(json.loads(exchange.admin("rebalance", "--json"))["moves"]) == 1
    assert sorted(layout(exchange)) == [["ABC"], ["XYZ"]]
    assert exchange.admin("rebalance") == "No class needed to move.\n"
    assert exchange.admin("drain_shard", 0).endswith("The shard idles, since a later one is at work.\n")
    events = exchange.send(
        [{"op": "series", "series": "NEW270115C00001000"}, order("a", "x", "buy", 1, "1.00", "NO270115C00001000")]
    )
    assert brief(events) == ["rejected a x unknown_series NO270115C00001000 is not listed"]
    assert layout(exchange) == [[], ["ABC", "NEW", "XYZ"]]
    assert [exchange.ask("book", series=series)["bids"] for series in (CALL, OTHER)] == [[["1.00", 50]]] * 2
    for arguments, error in [
        (("move", "XYZ", 0), "shard 0 is drained"),
        (("move", "XYZ", 2), "there is no shard 2; they are 0 to 1"),
        (("move", "NOPE", 1), "NOPE"),
        (("drain_shard", 1), "the only one at work"),
    ]:
        done = strikebook("admin", "--dir", exchange.directory, *arguments)
        assert (done.returncode, error in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(
    ("loads", "owners", "plan"),
    [
        ([0, 0, 0], [0, 0, 0], []),
        ([0, 100, 1], [0, 0, 1], []),
        ([0, 51, 1, 50], [0, 0, 0, 1], []),
        ([0, 60, 30, 20, 10], [0, 0, 0, 0, 0], [(1, 1)]),
        ([0, 10, 10, 10, 10], [0, 1, 1, 1, 1], [(4, 0), (3, 0)]),
    ],
)
def test_a_rebalance_makes_only_moves_that_help(loads, owners, plan):
    assert plan_rebalance(loads, owners, [0, 1]) == plan
