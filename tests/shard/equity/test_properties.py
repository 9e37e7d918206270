"""After every command of a seeded flow, each resting order must be just where the rules put it."""

from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from tests.harness import replay
from tests.shard.equity.flows import equity_script

FAR = Decimal(10**9)


def sign(order):
    return 1 if order["side"] == "buy" else -1


def tick_within(room, side):
    """Prices are times the side, so that more is more aggressive."""
    price = room * side
    tick = Decimal("0.01") if price >= 1 else Decimal("0.0001")
    return (room / tick).to_integral_value("ROUND_FLOOR") * tick


class Market:
    def __init__(self):
        self.orders, self.resting, self.away, self.breaker = {}, {}, {1: None, -1: None}, False

    def note(self, command, events):
        if command["op"] == "order":
            self.orders[command["id"]] = dict(command)
        elif command["op"] == "modify" and events[0]["event"] == "accepted":
            self.orders[command["id"]]["price"] = command["price"]
            del self.resting[command["id"]]
        elif command["op"] == "away":
            self.away = {1: command["bid"] and Decimal(command["bid"]), -1: command["ask"] and Decimal(command["ask"])}
        elif command["op"] == "short_sale_breaker":
            self.breaker = command["on"]

    def follow(self, event):
        if event["event"] == "posted":
            self.resting[event["id"]] = [Decimal(event["price"]), event["qty"]]
        elif event["event"] == "cancelled":
            self.reduce(event["id"], event["qty"])
        elif event["event"] == "trade":
            if self.breaker and self.orders[event["sell"]]["side"] == "short":
                assert Decimal(event["price"]) > (self.away[1] or 0)
            self.reduce(event["buy"], event["qty"])
            self.reduce(event["sell"], event["qty"])

    def reduce(self, id, qty):
        if id in self.resting:
            self.resting[id][1] -= qty
            if not self.resting[id][1]:
                del self.resting[id]

    def best(self, side, with_pegs=True):
        prices = [self.away[side]] if self.away[side] else []
        for id, (price, _) in self.resting.items():
            order = self.orders[id]
            if sign(order) == side and not order["hidden"] and (with_pegs or "peg" not in order):
                prices.append(price)
        return max(prices, key=lambda price: price * side, default=None)

    def check(self, id, price):
        order, side, least = self.orders[id], sign(self.orders[id]), Decimal("0.0001")
        must = Decimal(order["price"]) * side
        if "peg" in order:
            must = min(must, (self.best(side, with_pegs=False) + Decimal(order["offset"] or 0)) * side)
        if self.breaker and order["side"] == "short" and self.best(1):
            must = min(must, -self.best(1) - least)
        if order["hidden"] and self.away[-side]:
            must = min(must, self.away[-side] * side)
        barrier = self.best(-side) if order["instruction"] else None if order["hidden"] else self.away[-side]
        may = min(must, barrier * side - least if barrier else FAR)
        assert tick_within(may, side) <= price * side <= must, order


@pytest.mark.parametrize("seed", range(40))
def test_every_order_rests_as_near_its_limit_as_the_rules_allow_and_no_nearer(seed):
    script, lines, market, moves = equity_script(seed), defaultdict(list), Market(), Counter()
    for event in replay(script):
        lines[event["line"]].append(event)
    for number, command in enumerate(script, 1):
        market.note(command, lines[number])
        for event in lines[number]:
            moves[command["op"]] += event["event"] == "posted"
            market.follow(event)
        for id, (price, _) in market.resting.items():
            market.check(id, price)
        takers = [(sign(o), at) for id, (at, _) in market.resting.items() if not (o := market.orders[id])["hidden"]]
        assert max((at for s, at in takers if s > 0), default=0) < min((at for s, at in takers if s < 0), default=FAR)
    assert moves["away"] > 10
