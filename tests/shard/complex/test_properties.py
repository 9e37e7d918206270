"""What must hold of every complex execution, over seeded flows. It is all worked out from the events."""

from collections import Counter, defaultdict
from decimal import Decimal
from math import gcd

import pytest

from tests.harness import replay
from tests.shard.complex.flows import SERIES, complex_script

SEEDS = range(25)


def by_line(script):
    lines = defaultdict(list)
    for event in replay(script):
        lines[event["line"]].append(event)
    return lines


def signed_legs(command):
    """In lowest terms, with the factor that was taken out."""
    factor = gcd(*(leg["ratio"] for leg in command["legs"]))
    return {
        leg["series"]: leg["ratio"] // factor * (1 if leg["side"] == "buy" else -1) for leg in command["legs"]
    }, factor


class Referee:
    def __init__(self, script):
        self.price_levels = script[1]["limits"]["price_levels"]
        self.spreads, self.away, self.seen = {}, defaultdict(lambda: (None, None)), Counter()
        self.packages_done = Counter()

    def note(self, command, events):
        if command["op"] == "complex":
            self.spreads[command["id"]] = command
        elif command["op"] == "modify" and events[0]["event"] == "accepted" and command["id"] in self.spreads:
            self.spreads[command["id"]] |= {"price": command["price"], "qty": command["qty"]}
        elif command["op"] == "away":
            self.away[command["series"]] = [command[side] and Decimal(command[side]) for side in ("bid", "ask")]

    def check(self, command, events):
        trades = defaultdict(list)
        for trade in (event for event in events if event["event"] == "trade"):
            for sign, own, other in ((1, trade["buy"], trade["sell"]), (-1, trade["sell"], trade["buy"])):
                if own in self.spreads:
                    trades[own].append((trade["series"], sign * trade["qty"], Decimal(trade["price"]), other))
        for id, fills in trades.items():
            self.check_package(self.spreads[id], fills)
            legged = [fill for fill in fills if fill[3] not in self.spreads]
            self.check_legging(self.spreads[id], legged)
            self.seen.update(["legged"] * bool(legged) + ["crossed"] * (len(legged) < len(fills)))
            self.seen["rested"] += command.get("id") != id
            if command.get("id") == id:
                self.check_prices_used(legged)
        self.seen.update(event["reason"] for event in events if event["event"] == "cancelled")

    def check_package(self, spread, fills):
        """Whenever the legs are in ratio, the packages since the last such moment are within the limit."""
        legs, factor = signed_legs(spread)
        held, cost = Counter(), 0
        for series, qty, price, _ in fills:
            assert price >= Decimal("0.01") and qty * legs[series] > 0
            held[series] += qty
            cost += qty * price
            shares = {Decimal(held[each]) / ratio for each, ratio in legs.items()}
            if len(shares) == 1:
                (packages,) = shares
                assert packages == int(packages)
                assert spread.get("price") is None or cost * factor <= packages * Decimal(spread["price"])
                assert cost / packages % Decimal("0.01") == 0
                self.packages_done[spread["id"]] += packages
                held, cost = Counter(), 0
        assert not held
        assert self.packages_done[spread["id"]] <= spread["qty"] * factor

    def check_legging(self, spread, legged):
        assert not (legged and spread.get("quote"))
        for series, _, price, _ in legged:
            bid, offer = self.away[series]
            assert (bid or 0) <= price <= (offer or price)

    def check_prices_used(self, legged):
        for series, is_buy in {(fill[0], fill[1] > 0) for fill in legged}:
            if self.away[series][is_buy] is None:
                assert len({price for each, _, price, _ in legged if each == series}) <= self.price_levels


def judge(seed):
    script = complex_script(seed)
    referee, lines = Referee(script), by_line(script)
    for number, command in enumerate(script, 1):
        referee.note(command, lines[number])
        referee.check(command, lines[number])
    return referee.seen


@pytest.mark.parametrize("seed", SEEDS)
def test_legs_trade_in_ratio_within_the_limit_and_the_away_market_and_use_no_more_prices_than_allowed(seed):
    assert judge(seed)["legged"] > 0


def test_the_flows_reach_every_way_to_trade_and_to_end():
    seen = sum(map(judge, range(8)), Counter())
    assert all(seen[what] for what in ("legged", "crossed", "rested", "price_levels", "mtp", "fok", "drill_through"))


@pytest.mark.parametrize("seed", SEEDS)
def test_two_complex_orders_trade_at_the_resting_ones_net_price_within_our_own_market(seed):
    plain = [command for command in complex_script(seed, 250) if command["op"] not in ("halt", "resume")]
    script = []
    for command in plain:
        script += [{"op": "book", "series": series} for series in SERIES if command["op"] == "complex"] + [command]
    lines, spreads, posted = by_line(script), {}, {}
    for number, command in enumerate(script, 1):
        if command["op"] == "complex":
            spreads[command["id"]] = signed_legs(command)
            trades = [event for event in lines[number] if event["event"] == "trade"]
            books = {lines[number - back][0]["series"]: lines[number - back][0] for back in range(1, len(SERIES) + 1)}
            first = trades[: len(command["legs"])]
            if first and all({trade["buy"], trade["sell"]} <= spreads.keys() for trade in first):
                (resting,) = {first[0]["buy"], first[0]["sell"]} - {command["id"]}
                legs, factor = spreads[resting]
                assert sum(legs[t["series"]] * Decimal(t["price"]) for t in first) * factor == posted[resting]
                for trade in first:
                    book, price = books[trade["series"]], Decimal(trade["price"])
                    assert all(Decimal(bid) <= price for bid, _ in book["bids"])
                    assert all(price <= Decimal(offer) for offer, _ in book["asks"])
        posted |= {event["id"]: Decimal(event["price"]) for event in lines[number] if event["event"] == "posted"}


@pytest.mark.parametrize("seed", range(12))
def test_fill_or_kill_fills_exactly_when_the_same_ioc_would(seed):
    script = complex_script(seed, 250)
    lines = by_line(script)
    for number, command in enumerate(script, 1):
        if command["op"] == "complex" and command["tif"] == "fok" and lines[number][0]["event"] == "accepted":
            as_ioc = by_line([*script[: number - 1], command | {"tif": "ioc"}])[number]
            falls_short = any(event["event"] == "cancelled" and event["id"] == command["id"] for event in as_ioc)
            killed = [as_ioc[0], {**as_ioc[0], "event": "cancelled", "qty": command["qty"], "left": 0, "reason": "fok"}]
            assert lines[number] == (killed if falls_short else as_ioc)


@pytest.mark.parametrize("seed", range(20))
def test_no_resting_order_is_left_that_could_leg_in(seed):
    """An IOC order at a resting order's own price must find nothing on the legs."""
    script = [command for command in complex_script(seed, 200) if command["op"] not in ("halt", "resume", "modify")]
    prices = {event["id"]: event["price"] for event in replay(script) if event["event"] == "posted"}
    spreads = [command for command in script if command["op"] == "complex" and not command["quote"]]
    cancels = replay([*script, *({"op": "cancel", "port": each["port"], "id": each["id"]} for each in spreads)])
    live = {event["id"] for event in cancels if event["line"] > len(script) and event["event"] == "cancelled"}
    probes = [
        each | {"id": f"probe{each['id']}", "price": prices[each["id"]], "tif": "ioc", "mtp": None}
        for each in spreads
        if each["id"] in live
    ]
    trades = [event for event in replay(script + probes) if event["line"] > len(script) and event["event"] == "trade"]
    singles = {command["id"] for command in script if command["op"] == "order"}
    assert probes and not [trade for trade in trades if {trade["buy"], trade["sell"]} & singles]
