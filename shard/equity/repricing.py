"""Pegged, hidden, adjusted and short orders follow the market. A change costs time only for the orders that move."""

from __future__ import annotations

from shard.book.book import Book, BookTrigger
from shard.book.order import EquityOrder
from shard.book.waitlist import Waitlist
from shard.equity import pricing, trading
from shard.rules.orders.matching import Matcher
from shard.state import stages
from shard.state.stock import Stock, StockSide
from strikebook.messages import codes

# Orders retreat before any order advances, so that no order trades at a price that it may no longer have.
# Pegs retreat after the orders that they may be following. Within each turn the oldest goes first.
_RETREAT = 0
_PEG_RETREAT = 1
_ADVANCE = 2


class Repricer(BookTrigger):
    __slots__ = ("stock", "matcher", "due")

    def __init__(self, stock: Stock, matcher: Matcher) -> None:
        self.is_pending = False
        self.stock = stock
        self.matcher = matcher
        self.due = Waitlist()

    def notice(self, book: Book) -> None:
        """Each step reads the bounds anew."""

    def step(self) -> bool:
        if not self.stock.shown.option_class.is_open:
            return False
        self.collect(self.stock.read_bounds(codes.Side.BUY))
        self.collect(self.stock.read_bounds(codes.Side.SELL))
        order = self.due.first()
        if order is None:
            return False
        turn = self.due.first_key()
        self.due.drop_first()
        self.reprice(trading.as_equity(order), turn)
        return True

    def collect(self, stock_side: StockSide) -> None:
        for bound in stock_side.bounds:
            while (order := bound.on_fall.first()) is not None and bound.value < -bound.on_fall.first_key():
                bound.on_fall.drop_first()
                self.due.add(_PEG_RETREAT if order.source == codes.Source.PEG else _RETREAT, order)
            while (order := bound.on_rise.first()) is not None and bound.value >= bound.on_rise.first_key():
                bound.on_rise.drop_first()
                self.due.add(_ADVANCE, order)

    def reprice(self, order: EquityOrder, turn: int) -> None:
        assert order.level is not None
        price, stock_side = order.level.price, self.stock.stock_side(order.side)
        retreats = pricing.must_retreat(order, price, stock_side)
        if retreats or pricing.can_advance(order, price, stock_side):
            if order.source == codes.Source.PEG and order.offset != 0 and not order.book.is_hidden:
                self.watch_for_walk(stock_side, retreats)
            order.book.remove(order)
            trading.enter(order, self.matcher, retreats)
        elif turn == _ADVANCE:
            pricing.await_advance(order, price, stock_side)
        else:
            pricing.await_retreat(order, price, stock_side)

    def watch_for_walk(self, stock_side: StockSide, retreats: bool) -> None:
        follows_away = self.stock.peg_reference(stock_side.side) == self.stock.shown.near(stock_side.side).away_price
        if retreats and follows_away and self.stock.stage == stages.REGULAR:
            stock_side.walk.note_retreat(self.stock.shown, self.matcher.log)
        else:
            stock_side.walk.end()
