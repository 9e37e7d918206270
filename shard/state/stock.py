"""An equity's two books, and the prices that its orders depend on."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.ladder import Ladder
from shard.book.order import Order
from shard.book.waitlist import Waitlist
from shard.state import stages
from shard.state.peg_walks import PegWalk
from strikebook.messages import codes

UNBOUNDED = 2**60


class PriceBound:
    """One price that holds back some orders of one side, and the orders that must move when it does.

    `value` is the price times the side, so that more always means more room. With no such price it is very large,
    or for a peg very small.
    """

    __slots__ = ("value", "on_rise", "on_fall")

    def __init__(self) -> None:
        self.value = 0
        self.on_rise = Waitlist()  # by the value at which each can advance
        self.on_fall = Waitlist()  # by minus the value below which each must retreat


class StockSide:
    """The bounds of one side of a stock. The comments describe the buy side."""

    __slots__ = ("side", "unpegged", "peg", "away", "national", "short_sale", "bounds", "walk")

    def __init__(self, side: int) -> None:
        self.side = side
        self.unpegged = Ladder(side)  # a level's `qty` counts the displayed orders there that are not pegged
        self.walk = PegWalk(side)
        self.forget_orders()

    def forget_orders(self) -> None:
        self.peg = PriceBound()  # the NBB without our pegs
        self.away = PriceBound()  # the away offer
        self.national = PriceBound()  # the NBO
        self.short_sale = PriceBound()  # for the offers, the NBB while the circuit breaker is on
        self.bounds = [self.peg, self.away, self.national, self.short_sale]


class Stock:
    __slots__ = ("shown", "hidden", "buying", "selling", "stage", "breaker_is_on")

    def __init__(self, book: Book) -> None:
        self.shown = book
        self.hidden = Book(self.shown.option_class, self.shown.root, self.shown.contract)
        self.hidden.is_hidden = True
        self.shown.stock = self.hidden.stock = self
        self.buying = StockSide(codes.Side.BUY)
        self.selling = StockSide(codes.Side.SELL)
        self.stage = stages.OVER
        self.breaker_is_on = False

    def stock_side(self, side: int) -> StockSide:
        return self.buying if side == codes.Side.BUY else self.selling

    def count_unpegged(self, order: Order, price: int, change: int) -> None:
        if order.book is self.shown and order.source != codes.Source.PEG:
            ladder = self.stock_side(order.side).unpegged
            level = ladder.level_at(price, self.shown.option_class.spare_levels)
            level.qty += change
            if level.qty == 0:
                ladder.take_out(level)
                self.shown.option_class.spare_levels.give(level)

    def peg_reference(self, side: int) -> int:
        near, best = self.shown.near(side), self.stock_side(side).unpegged.best
        return best.price if best is not None and near.improves(best.price, near.away_price) else near.away_price

    def read_bounds(self, side: int) -> StockSide:
        stock_side, far = self.stock_side(side), self.shown.far(side)
        stock_side.peg.value = _signed(self.peg_reference(side), side, -UNBOUNDED)
        stock_side.away.value = _signed(far.away_price, side, UNBOUNDED)
        stock_side.national.value = _signed(far.national_best(), side, UNBOUNDED)
        stock_side.short_sale.value = stock_side.national.value if self.breaker_is_on else UNBOUNDED
        return stock_side


def _signed(price: int, side: int, if_none: int) -> int:
    return if_none if price == 0 else price * side


def stock_of(book: Book) -> Stock:
    assert book.stock is not None
    return book.stock
