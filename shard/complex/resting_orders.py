"""Resting complex orders trade as soon as their legs' books allow. A change looks only at its series' packages."""

from __future__ import annotations

from heapq import heappop, heappush

from shard.book import order as orders
from shard.book.book import Book, BookTrigger
from shard.book.level import Level
from shard.book.order import Order
from shard.complex.complex_matcher import ComplexMatcher
from shard.rules.orders.matching import Matcher
from shard.state.package import Package
from strikebook.messages import codes


class RestingPackages(BookTrigger):
    """Works in rounds: the books that one round's trades change are examined once, in the next round."""

    __slots__ = ("matcher", "changed", "ready", "count")

    def __init__(self, matcher: Matcher) -> None:
        self.is_pending = False
        self.matcher = matcher
        self.changed: list[Book] = []
        self.ready: list[tuple[int, int, Package]] = []  # a heap, by the priority of each package's next order
        self.count = 0  # so that no two entries are equal

    def notice(self, book: Book) -> None:
        if not book.is_noticed:
            book.is_noticed = True
            self.changed.append(book)

    def step(self) -> bool:
        if not self.ready:
            self.begin_round()
        if not self.ready:
            return False
        priority, _, package = heappop(self.ready)
        order = next_to_trade(package)
        if order is not None and (order.priority != priority or self.trade(order, package)):
            self.look_at(package)
        return True

    def begin_round(self) -> None:
        for book in self.changed:
            book.is_noticed = False
            if book.is_leg_of is not None and book.option_class.is_open:
                for package in book.is_leg_of:
                    self.look_at(package)
        self.changed.clear()

    def look_at(self, package: Package) -> None:
        order = next_to_trade(package)
        if order is not None:
            self.count += 1
            heappush(self.ready, (order.priority, self.count, package))

    def trade(self, order: Order, package: Package) -> bool:
        """A copy is matched, so that what is left of the order keeps its place. Return whether anything happened."""
        book = package.book
        events = book.option_class.events
        copy = orders.amended(order, order.qty, order.limit)
        copy.effective_limit = order.effective_limit
        ComplexMatcher(copy, package, self.matcher, False).run()
        if book.option_class.events == events:
            package.failed_attempt = attempt(order, package)
            return False
        order.qty = copy.qty
        book.reduce(order, order.left - copy.left)
        self.matcher.finish(book)
        return True


def next_to_trade(package: Package) -> Order | None:
    buyer, seller = can_leg_in(package, codes.Side.BUY), can_leg_in(package, codes.Side.SELL)
    if buyer is not None and (seller is None or buyer.priority < seller.priority):
        return buyer
    return crossing(package) if seller is None else seller


def can_leg_in(package: Package, side: int) -> Order | None:
    best = package.book.near(side).best
    net = codes.NO_LIMIT if best is None else package.legging_price(side)
    if best is None or net == codes.NO_LIMIT or (best.price - net) * side < 0:
        return None
    order = package.waiting(side).first()
    return order if order is not None and (order.effective_limit - net) * side >= 0 else None


def crossing(package: Package) -> Order | None:
    """If the best bid and offer cross but found no valid leg prices, return the later order to try again."""
    bids, offers = package.book.bids.best, package.book.offers.best
    if bids is None or offers is None or bids.price < offers.price:
        return None
    assert bids.first is not None and offers.first is not None
    later = bids.first if bids.first.priority > offers.first.priority else offers.first
    return None if attempt(later, package) == package.failed_attempt else later


def attempt(order: Order, package: Package) -> list[int]:
    """The facts that decide whether the order can find leg prices. Until they change, it does not try again."""
    facts = [order.priority]
    for leg in package.legs:
        facts.append(_edge(leg.book.bids.best))
        facts.append(_edge(leg.book.offers.best))
    return facts


def _edge(best: Level | None) -> int:
    return 0 if best is None else 2 * best.price + (best.customers > 0)
