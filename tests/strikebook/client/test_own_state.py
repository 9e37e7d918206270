"""A member's questions about its own state, the notices that it gets, and the search for an order with no series."""

import asyncio
import os
import signal
from decimal import Decimal

import pytest

from strikebook import AsyncClient, InputError, Notice
from tests.harness import CALL, MAKER, OTHER, PUT, away, brief, clock, order

LEGS = [(CALL, "sell", 2), (PUT, "buy", 4)]


def terms(orders):
    return [(each.id, each.series, each.side, each.price, each.qty, each.left, each.rests_at) for each in orders]


def test_open_orders_are_in_the_members_own_terms(exchange):
    exchange.set_up(MAKER)
    exchange.send([away("0.90", "1.05", OTHER)])
    with exchange.client("a") as client, exchange.client("b") as other, exchange.client("m") as maker:
        client.order(CALL, "sell", 5, "1.10", id="single", tif="gtc")
        client.order(OTHER, "buy", 1, "1.10", id="adjusted")
        client.complex(LEGS, 3, "-0.20", id="package")
        maker.quote([(PUT, "sell", 7, "0.50")], id="quote")
        assert [each.id for each in client.open_orders("ABC")] == ["adjusted"]
        other.next_fill(other.order(CALL, "buy", 2, "1.10"))
        live = client.open_orders()
        assert terms(live) == [
            ("single", CALL, "sell", Decimal("1.10"), 5, 3, Decimal("1.10")),
            ("adjusted", OTHER, "buy", Decimal("1.10"), 1, 1, Decimal("1.04")),
            ("package", None, None, Decimal("-0.20"), 3, 3, Decimal("-0.20")),
        ]
        assert (sorted(live[2].legs), live[0].tif, other.open_orders()) == (LEGS, "gtc", [])
        assert max(event.sequence for event in client.events()) == live.sequence
        exchange.ask("halt", **{"class": "XYZ"})
        assert terms(maker.open_orders()) == [("quote", PUT, "sell", Decimal("0.50"), 7, 7, None)]
        with pytest.raises(InputError, match="unknown class 'NONE'"):
            client.open_orders("NONE")


def test_fills_and_positions_agree_with_the_events(exchange):
    exchange.set_up([{"op": "port", "port": "a2", "firm": "AAAA"}])
    exchange.send(
        [order("b", "x", "sell", 99, "1.10", tif="gtc"), order("b", "y", "buy", 99, "1.10", OTHER, tif="gtc")]
    )
    with exchange.client("a") as client, exchange.client("a2") as second:
        assert (client.fills(), client.positions()) == ([], {})
        fills = [client.next_fill(client.order(*each, "1.10")) for each in ((CALL, "buy", 3), (OTHER, "sell", 2))]
        assert (client.fills(), client.fills(since=fills[0].trade_id)) == (fills, fills[1:])
        second.next_fill(second.order(CALL, "buy", 1, "1.10"))
        assert client.positions() == {CALL: 4, OTHER: -2}
        exchange.send([clock("2027-01-05T10:00:00")])
        assert (client.fills(), client.fills(since="T0.0.0"), client.positions()) == ([], fills, {CALL: 4, OTHER: -2})
        exchange.send([clock("2027-01-15T17:00:00")])
        assert client.positions() == {}
        with pytest.raises(InputError, match=r"must look like T12\.1\.2"):
            client.fills(since="yesterday")
        with pytest.raises(InputError, match="may not act for firm 'BBBB'"):
            client.positions(firm="BBBB")


def test_a_result_and_the_later_events_miss_and_double_nothing_while_trading_and_kills_go_on(exchange):
    rounds, each = 6, 2000  # more fills than one page holds
    with exchange.client("a") as client, exchange.client("b") as other:
        for series in (CALL, OTHER):
            client.order(series, "sell", 99_999, "1.10", id=series[:3])
        client.wait()
        results = []
        for number in range(rounds):
            with other.batch():
                for series in (CALL, OTHER) * (each // 2):
                    other.order(series, "buy", 1, "1.10")
            if role := {1: "shard", 3: "marketdata"}.get(number):
                os.kill(exchange.pids(role)[0], signal.SIGKILL)
            results.append((client.open_orders(), client.positions()))
        other.wait()
        listed, fills = client.fills(), client.events()
    assert (len(fills), listed) == (rounds * each, sorted(fills, key=lambda fill: fill.sequence))
    for live, positions in results:
        assert sum(each.qty - each.left for each in live) == sum(fill.sequence <= live.sequence for fill in fills)
        assert -sum(positions.values()) == sum(fill.sequence <= positions.sequence for fill in fills)


def test_an_async_clients_tasks_each_get_their_own_answer(exchange):
    exchange.send([order("b", "x", "sell", 1, "1.10")])

    async def main():
        async with await AsyncClient.connect("a", exchange.directory) as client:
            client.order(CALL, "buy", 2, "1.10", id="o")
            asked = client.positions(), client.set_risk(max_qty=9), client.fills(), client.open_orders()
            return await asyncio.gather(*asked, client.risk_settings(), client.risk_status())

    positions, _, fills, live, settings, status = asyncio.run(main())
    assert (positions, [fill.left for fill in fills], [each.left for each in live]) == ({CALL: 1}, [1], [1])
    assert (settings, status[0]["max_qty"]) == ([{"firm": "AAAA", "class": None, "max_qty": 9}], 9)


def test_a_reset_in_one_class_tells_that_the_firm_is_still_stopped_there(exchange):
    with exchange.client("a", notices=True) as client:
        client.mass_cancel(lockout=True)
        client.reset_risk("XYZ")
        assert [event.text.partition(":")[0] for event in sorted(client.wait(), key=lambda it: it.sequence)] == [
            "AAAA is locked out in all classes",
            "AAAA is locked out in XYZ",
        ]


def test_notices_come_only_to_the_ports_that_are_affected_and_have_asked(exchange):
    exchange.set_up(
        [*MAKER, {"op": "port", "port": "a2", "firm": "AAAA"}, {"op": "port", "port": "a3", "firm": "AAAA"}]
    )
    ports = {name: exchange.client(name, notices=name != "a3") for name in ("a", "a2", "a3", "b", "m")}
    ports["a"].set_risk("XYZ", volume=1)
    ports["a"].order(CALL, "sell", 1, "1.10")
    ports["a"].order(CALL, "buy", 1, "1.10")
    ports["a"].reset_risk("XYZ")
    for op, fields in (("halt", {"class": "XYZ"}), ("mass_cancel", {"firm": "AAAA", "lockout": True})):
        exchange.ask(op, **fields)
    told = {}
    for name, client in ports.items():
        with client:
            notices = [event for event in client.wait() if isinstance(event, Notice)]
            told[name] = [event.text for event in sorted(notices, key=lambda event: event.sequence)]
    tripped = "AAAA is tripped in XYZ: the firm traded 1 contracts, and its limit is 1"
    reset, halted = "the member has reset the risk controls of AAAA in XYZ", "class XYZ is halted"
    locked = (
        "AAAA is locked out in all classes: the operator has locked the firm out, and only the operator can lift that"
    )
    assert told == {
        "a": [tripped, reset, halted, locked],
        "a2": [tripped, reset, locked],
        "a3": [],
        "b": [],
        "m": [halted],
    }
    with exchange.client("a3", notices=True) as client:
        assert client.wait() == []


def test_a_cancel_or_modify_with_no_series_finds_any_live_order_of_the_port(exchange):
    with exchange.client("a") as client:
        for series, id in ((CALL, "g1"), (OTHER, "g2"), (CALL, "twice"), (OTHER, "twice")):
            client.order(series, "buy", 5, "1.00", id=id)
        client.complex(LEGS, 1, "-0.20", id="package")
    with exchange.client("b") as other:
        other.cancel("g1")
        assert [event.reason for event in other.wait()] == ["unknown_order"]
    with exchange.client("a") as client:
        client.cancel("g1")
        client.order(CALL, "buy", 1, "0.90", id="g1")  # it must not overtake the cancel
        client.modify("g2", 4, "1.00")
        client.cancel("package")
        client.cancel("twice")
        client.cancel("twice", series=OTHER)
        client.cancel("twice")
        client.cancel("never")
        assert brief(sorted(client.wait(), key=lambda event: event.sequence)) == [
            *("cancelled a g1 5 0 user", "accepted a g1", "posted a g1 buy 0.90 1"),
            *("accepted a g2", "posted a g2 buy 1.00 4", "cancelled a package 1 0 user"),
            "rejected a twice bad_instruction this port has live orders with this id in several classes; give series",
            *("cancelled a twice 5 0 user", "cancelled a twice 5 0 user"),
            "rejected a never unknown_order this port has no live order with this id",
        ]
    script = [{"op": "cancel", "port": "a", "id": "g2", **more} for more in ({"series": "no such thing"}, {})]
    assert sorted((event["line"], event["reason"]) for event in exchange.send(script)) == [
        (1, "unknown_order"),
        (2, "user"),
    ]


def test_a_shard_that_does_not_answer_holds_a_search_up_only_briefly(exchange):
    exchange.send([order("a", "here", "buy", 1, "1.00"), order("a", "there", "buy", 1, "1.00", OTHER)])
    first = exchange.pids("shard")[0]  # it answers for ids that are in no class, so the other is stopped
    working, stopped = sorted(
        ((exchange.shard_of(name)["pid"], id) for name, id in (("XYZ", "here"), ("ABC", "there"))),
        key=lambda it: it[0] != first,
    )
    with exchange.client("a") as client:
        client.wait()
        os.kill(stopped[0], signal.SIGSTOP)
        try:
            with client.batch():
                client.cancel(working[1])
                client.cancel(stopped[1])
            assert sorted(brief(client.wait())) == [
                f"cancelled a {working[1]} 1 0 user",
                f"rejected a {stopped[1]} bad_instruction "
                "some classes cannot be searched for this id just now; give series",
            ]
        finally:
            os.kill(stopped[0], signal.SIGCONT)
