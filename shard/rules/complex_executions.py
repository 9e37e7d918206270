"""A complex execution is reported leg by leg, and the risk monitor counts every leg."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.order import LegOrder, Order
from shard.output.event_log import EventLog
from shard.rules import risk
from shard.state.package import Leg, Package
from strikebook.messages import codes


def leg_of(order: Order, package: Package, leg: Leg, now: int, later: int) -> LegOrder:
    """One leg as a single order, for `now` packages. The complex order wants `later` more packages after those."""
    part = LegOrder()
    orders.unplaced(part)
    orders.copy_owner(order, part)
    part.book = leg.book
    part.side = leg.side * order.side
    part.qty = order.qty * leg.ratio
    part.left = now * leg.ratio
    part.later = later * leg.ratio
    part.legs = len(package.legs)
    part.source = codes.Source.LEG
    part.mtp = 0  # `ComplexMatcher` applies it to the whole package, since one leg must never be cancelled alone
    return part


def report_legs(buy: Order, sell: Order, qty: int, net: int, incoming: int, package: Package, log: EventLog) -> None:
    """Two complex orders have traded, at the prices that the package's legs now hold."""
    first_index = log.next_index(package.book.option_class)
    for leg in package.legs:
        buyer, seller = leg_of(buy, package, leg, 0, buy.left), leg_of(sell, package, leg, 0, sell.left)
        if leg.side == codes.Side.SELL:
            buyer, seller = seller, buyer
        risk.record_trade(buyer, seller, qty * leg.ratio, leg.price, incoming * leg.side, leg.book, log)
    log.package_trade(package, first_index, buy.order_id, sell.order_id, net, qty)
