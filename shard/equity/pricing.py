"""Where an equity order may trade and rest, and which changes of the market would move it.

A "room" is the most aggressive price that one rule allows, times the side.
"""

from __future__ import annotations

from shard.book.order import EquityOrder, Order
from shard.state.stock import UNBOUNDED, Bound, Stock, StockSide
from strikebook.messages import codes


def peg_room(order: EquityOrder, half: StockSide) -> int:
    return half.peg.value + order.offset * order.side if order.source == codes.Source.PEG else UNBOUNDED


def short_sale_room(order: EquityOrder, half: StockSide) -> int:
    """Regulation SHO 201: above the NBB."""
    return half.short_sale.value - 1 if order.is_short else UNBOUNDED


def lock_bound(order: EquityOrder, half: StockSide) -> Bound:
    return half.national if order.post_only else half.away


def lock_room(order: EquityOrder, half: StockSide) -> int:
    """A hidden bid may rest at the ABO; any other, only below it."""
    return lock_bound(order, half).value - (0 if order.book.is_hidden and not order.post_only else 1)


def wanted_price(order: EquityOrder, half: StockSide) -> int:
    return on_tick(order, min(order.limit * order.side, peg_room(order, half)))


def effective_limit(order: EquityOrder, half: StockSide) -> int:
    return on_tick(order, min(order.limit * order.side, peg_room(order, half), short_sale_room(order, half)))


def resting_price(order: EquityOrder, half: StockSide) -> int:
    price = effective_limit(order, half)
    return 0 if price == 0 else on_tick(order, min(price * order.side, lock_room(order, half)))


def on_tick(order: EquityOrder, room: int) -> int:
    """Zero if it leaves no price."""
    tick = order.book.option_class.ticks.round_back(room * order.side, order.side)
    return tick if tick * order.side <= room else 0


def must_retreat(order: EquityOrder, price: int, half: StockSide) -> bool:
    """A displayed order stays where it is when an away venue locks or crosses it."""
    away_room = half.away.value if order.book.is_hidden else UNBOUNDED
    return price * order.side > min(peg_room(order, half), short_sale_room(order, half), away_room)


def can_advance(order: EquityOrder, price: int, half: StockSide) -> bool:
    better = resting_price(order, half)
    return better != 0 and (better - price) * order.side > 0


def await_retreat(order: EquityOrder, price: int, half: StockSide) -> None:
    at = price * order.side
    if order.source == codes.Source.PEG:
        half.peg.on_fall.add(order.offset * order.side - at, order)
    if order.is_short:
        half.short_sale.on_fall.add(-at - 1, order)
    if order.book.is_hidden:
        half.away.on_fall.add(-at, order)


def await_advance(order: EquityOrder, price: int, half: StockSide) -> None:
    """It waits for the first rule that denies it the next tick. At its limit it waits for nothing."""
    if price != order.limit:
        wanted = order.book.option_class.ticks.short_of(price, -order.side) * order.side
        bound, room = half.peg, peg_room(order, half)
        if room >= wanted:
            bound, room = half.short_sale, short_sale_room(order, half)
        if room >= wanted:
            bound, room = lock_bound(order, half), lock_room(order, half)
        bound.on_rise.add(bound.value + wanted - room, order)


def no_limit(order: Order) -> int:
    ticks = order.book.option_class.ticks
    return ticks.highest if order.side == codes.Side.BUY else ticks.small


def likely_price(order: Order, stock: Stock) -> int:
    """For its notional."""
    if order.limit == codes.NO_LIMIT:
        return stock.shown.far(order.side).national_best()
    if order.source == codes.Source.PEG and order.limit == no_limit(order):
        return stock.peg_reference(order.side)
    return order.limit
