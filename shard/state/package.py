"""A package in its one normal form, its complex book, and its prices on its legs' books.

Net prices may be zero or negative, so here `codes.NO_LIMIT` stands for no price.
"""

from __future__ import annotations

from shard.book.book import Book, BookSide, BookTrigger
from shard.book.level import Level
from shard.book.order import Order
from shard.book.waitlist import Waitlist
from shard.state.option_class import OptionClass
from strikebook.messages import codes
from strikebook.wire.records.buffers import Writer

# Each leg's root, contract and signed ratio: in the order of the series, in lowest terms, the first one bought.
Terms = tuple[tuple[int, int, int], ...]


class Leg:
    """`side` is the leg's side for a buyer of the package."""

    __slots__ = ("book", "side", "ratio", "price")

    def __init__(self, book: Book, signed_ratio: int) -> None:
        self.book = book
        self.side: int = codes.Side.BUY if signed_ratio > 0 else codes.Side.SELL
        self.ratio = abs(signed_ratio)
        self.price = 0  # while two complex orders trade

    def can_trade(self, level: Level | None, qty: int) -> bool:
        """Whether a best price that holds `qty` will do for one package."""
        if level is None or qty < self.ratio:
            return False
        bid, offer = self.book.bids.away_price, self.book.offers.away_price
        return bid <= level.price and (offer == 0 or level.price <= offer)


class Package:
    """A package is registered with its class and its legs' books only while it has live orders."""

    __slots__ = ("terms", "legs", "largest_ratio", "book", "buyers", "sellers", "failed_attempt")

    def __init__(self, terms: Terms, legs: list[Leg], option_class: OptionClass) -> None:
        self.terms = terms
        self.legs = legs
        self.book = Book(option_class, 0, 0)
        self.book.bids.shown_price = self.book.offers.shown_price = codes.NO_LIMIT
        self.failed_attempt: list[int] | None = None  # see resting_orders.py
        self.measure()
        self.forget_waiting()

    def measure(self) -> None:
        self.book.expiry = self.first_leg().expiry
        self.largest_ratio = 0
        for leg in self.legs:
            self.book.expiry = min(self.book.expiry, leg.book.expiry)
            self.largest_ratio = max(self.largest_ratio, leg.ratio)

    def forget_waiting(self) -> None:
        # The resting orders that may leg in, which complex quotes may not, in their turn.
        self.buyers = Waitlist()
        self.sellers = Waitlist()

    def waiting(self, side: int) -> Waitlist:
        return self.buyers if side == codes.Side.BUY else self.sellers

    def wait_to_leg(self, order: Order) -> None:
        has_precedence = self.book.option_class.pro_rata and order.capacity == codes.Capacity.C
        self.waiting(order.side).add(-2 * order.effective_limit * order.side - has_precedence, order)

    def first_leg(self) -> Book:
        leg = self.legs[0]
        return leg.book

    def synthetic(self, side: int) -> int:
        """The synthetic offer, for a buy: the package's price at its legs' NBBOs."""
        net = 0
        for leg in self.legs:
            price = leg.book.far(leg.side * side).national_best()
            if price == 0:
                return codes.NO_LIMIT
            net += leg.side * leg.ratio * price
        return net

    def legging_price(self, side: int) -> int:
        """The net price at which at least one package can leg in now."""
        net = 0
        for leg in self.legs:
            level = leg.book.far(leg.side * side).best
            if level is None or not leg.can_trade(level, level.qty):
                return codes.NO_LIMIT
            net += leg.side * leg.ratio * level.price
        return net

    def register(self, trigger: BookTrigger) -> None:
        if self.book.package is None:
            self.book.package = self.book.option_class.packages[self.terms] = self
            for leg in self.legs:
                if leg.book.is_leg_of is None:
                    leg.book.is_leg_of = {}
                    leg.book.trigger = trigger
                leg.book.is_leg_of[self] = None

    def retire_if_empty(self) -> None:
        book = self.book
        is_queued = book.queue is not None and book.queue.first is not None
        if book.bids.best is None and book.offers.best is None and not is_queued:
            del book.option_class.packages[self.terms]
            for leg in self.legs:
                assert leg.book.is_leg_of is not None
                del leg.book.is_leg_of[self]
                if not leg.book.is_leg_of:
                    leg.book.is_leg_of = leg.book.trigger = None
            # A shard does not collect reference cycles, so this one is broken here.
            book.package = None
            self.forget_waiting()

    def refresh_shown(self) -> bool:
        return _refresh(self.book.bids) | _refresh(self.book.offers)

    def write_legs(self, writer: Writer, times: int) -> None:
        """Write the legs into the last words of the newest record, with each ratio multiplied by `times`."""
        at = writer.end - 3 * codes.MAX_LEGS
        for leg in self.legs:
            writer.words[at] = leg.book.root
            writer.words[at + 1] = leg.book.contract
            writer.words[at + 2] = leg.side * leg.ratio * times
            at += 3
        for unused in range(at, writer.end):
            writer.words[unused] = 0


def _refresh(book_side: BookSide) -> bool:
    best = book_side.best
    price = codes.NO_LIMIT if best is None else best.price
    qty = 0 if best is None else best.qty
    changed = price != book_side.shown_price or qty != book_side.shown_qty
    book_side.shown_price = price
    book_side.shown_qty = qty
    return changed
