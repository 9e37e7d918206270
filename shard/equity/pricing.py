"""Where an equity order may trade and rest, and which changes of the market would move it.

A "room" is the most aggressive price that one rule allows, times the side.
"""

from __future__ import annotations

from shard.book.order import EquityOrder, Order
from shard.state.stock import UNBOUNDED, PriceBound, Stock, StockSide
from strikebook.messages import codes


def peg_room(order: EquityOrder, stock_side: StockSide) -> int:
    return stock_side.peg.value + order.offset * order.side if order.source == codes.Source.PEG else UNBOUNDED


def short_sale_room(order: EquityOrder, stock_side: StockSide) -> int:
    """Regulation SHO 201: above the NBB."""
    return stock_side.short_sale.value - 1 if order.is_short else UNBOUNDED


def lock_bound(order: EquityOrder, stock_side: StockSide) -> PriceBound:
    return stock_side.national if order.post_only else stock_side.away


def lock_room(order: EquityOrder, stock_side: StockSide) -> int:
    """A hidden bid may rest at the away offer. Any other bid must rest below it."""
    return lock_bound(order, stock_side).value - (0 if order.book.is_hidden and not order.post_only else 1)


def wanted_price(order: EquityOrder, stock_side: StockSide) -> int:
    return on_tick(order, min(order.limit * order.side, peg_room(order, stock_side)))


def effective_limit(order: EquityOrder, stock_side: StockSide) -> int:
    return on_tick(
        order, min(order.limit * order.side, peg_room(order, stock_side), short_sale_room(order, stock_side))
    )


def is_held_by_breaker(order: EquityOrder, stock_side: StockSide) -> bool:
    return effective_limit(order, stock_side) != wanted_price(order, stock_side)


def resting_price(order: EquityOrder, stock_side: StockSide) -> int:
    price = effective_limit(order, stock_side)
    return 0 if price == 0 else on_tick(order, min(price * order.side, lock_room(order, stock_side)))


def on_tick(order: EquityOrder, room: int) -> int:
    """The most aggressive tick within the room, or zero if there is none."""
    tick = order.book.option_class.ticks.round_back(room * order.side, order.side)
    return tick if tick * order.side <= room else 0


def must_retreat(order: EquityOrder, price: int, stock_side: StockSide) -> bool:
    """A displayed order stays where it is when an away venue locks or crosses it."""
    away_room = stock_side.away.value if order.book.is_hidden else UNBOUNDED
    return price * order.side > min(peg_room(order, stock_side), short_sale_room(order, stock_side), away_room)


def can_advance(order: EquityOrder, price: int, stock_side: StockSide) -> bool:
    better = resting_price(order, stock_side)
    return better != 0 and (better - price) * order.side > 0


def await_retreat(order: EquityOrder, price: int, stock_side: StockSide) -> None:
    at = price * order.side
    if order.source == codes.Source.PEG:
        stock_side.peg.on_fall.add(order.offset * order.side - at, order)
    if order.is_short:
        stock_side.short_sale.on_fall.add(-at - 1, order)
    if order.book.is_hidden:
        stock_side.away.on_fall.add(-at, order)


def await_advance(order: EquityOrder, price: int, stock_side: StockSide) -> None:
    """The order waits on the first bound that denies it the next tick. At its limit it waits for nothing."""
    if price != order.limit:
        wanted = order.book.option_class.ticks.short_of(price, -order.side) * order.side
        bound, room = stock_side.peg, peg_room(order, stock_side)
        if room >= wanted:
            bound, room = stock_side.short_sale, short_sale_room(order, stock_side)
        if room >= wanted:
            bound, room = lock_bound(order, stock_side), lock_room(order, stock_side)
        bound.on_rise.add(bound.value + wanted - room, order)


def no_limit(order: Order) -> int:
    ticks = order.book.option_class.ticks
    return ticks.highest if order.side == codes.Side.BUY else ticks.small


def likely_price(order: Order, stock: Stock) -> int:
    """The price by which the order's notional is measured."""
    if order.limit == codes.NO_LIMIT:
        return stock.shown.far(order.side).national_best()
    if order.source == codes.Source.PEG and order.limit == no_limit(order):
        return stock.peg_reference(order.side)
    return order.limit
