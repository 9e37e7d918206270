"""Resting complex orders trade as soon as their legs' books allow. A change looks only at its series' packages."""

from __future__ import annotations

from shard import order as orders
from shard.complex.package import Package
from shard.complex.sweep import Sweep
from shard.market import Book, Watcher
from shard.matching import Matcher
from shard.order import Order
from shard.structures.waitlist import Waitlist
from strikebook import codes


class RestingPackages(Watcher):
    __slots__ = ("matcher", "changed", "ready")

    def __init__(self, matcher: Matcher) -> None:
        self.is_stirred = False
        self.matcher = matcher
        self.changed: list[Book] = []
        self.ready = Waitlist()  # the oldest goes first, whatever its package

    def notice(self, book: Book) -> None:
        if not book.is_noticed:
            book.is_noticed = True
            self.changed.append(book)

    def step(self) -> bool:
        for book in self.changed:
            book.is_noticed = False
            if book.is_leg_of is not None and book.option_class.is_open:
                for package in book.is_leg_of:
                    self.look_at(package)
        self.changed.clear()
        order = self.ready.first()
        if order is None:
            return False
        while self.ready.first() is order:
            self.ready.drop_first()
        its_package = order.book.package
        if its_package is not None and order is next_to_trade(its_package):
            self.trade(order, its_package)
        return True

    def look_at(self, package: Package) -> None:
        order = next_to_trade(package)
        if order is not None:
            self.ready.add(0, order)

    def trade(self, order: Order, package: Package) -> None:
        """A copy sweeps, so that what is left of the order keeps its place."""
        book = package.book
        events = book.option_class.events
        copy = orders.amended(order, order.qty, order.limit)
        copy.reach = order.reach
        Sweep(copy, package, self.matcher, False).run()
        if book.option_class.events != events:
            order.qty = copy.qty
            book.reduce(order, order.left - copy.left)
            self.matcher.finish(book)
            self.look_at(package)


def next_to_trade(package: Package) -> Order | None:
    buyer, seller = can_leg_in(package, codes.Side.BUY), can_leg_in(package, codes.Side.SELL)
    if buyer is not None and (seller is None or buyer.priority < seller.priority):
        return buyer
    return crossing(package.book) if seller is None else seller


def can_leg_in(package: Package, side: int) -> Order | None:
    best = package.book.near(side).ladder.best
    net = codes.NO_LIMIT if best is None else package.legging_price(side)
    if best is None or net == codes.NO_LIMIT or (best.price - net) * side < 0:
        return None
    order = package.waiting(side).first()
    return order if order is not None and (order.reach - net) * side >= 0 else None


def crossing(book: Book) -> Order | None:
    """Where the best two orders met and found no valid leg prices, the later one tries again."""
    bids, offers = book.bids.ladder.best, book.offers.ladder.best
    if bids is None or offers is None or bids.price < offers.price:
        return None
    assert bids.first is not None and offers.first is not None
    return bids.first if bids.first.priority > offers.first.priority else offers.first
