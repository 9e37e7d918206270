"""Trades one complex order, against the complex book or by legging into the books of its series.

Each turn of `ComplexMatcher.run` finds two prices. The legging price is the net of our best prices in the legs, and a
`LegCursor` tracks each of those. The other price is the best level of the package's complex book for which valid leg
prices exist (`leg_prices`). The order takes the better of the two, within its effective limit. At equal prices the
complex book goes first, unless a leg has a Priority Customer at its best price.

A level of the complex book that has no valid leg prices is passed over. Legging changes the legs' best prices, so the
levels that were passed over are tried again after each legging trade.

Legging trades whole packages only. The matcher first works out how many packages every leg can fill, and settles match
trade prevention for all legs, so that no leg can trade without the others. It then allocates each leg as if it were a
single order.

A fok order is first matched in a dry run, which makes the same choices but moves only the cursors.
"""

from __future__ import annotations

from shard.book.level import Level
from shard.book.order import Order
from shard.complex.leg_cursor import LegCursor
from shard.complex.leg_prices import leg_prices
from shard.rules import allocation, complex_executions
from shard.rules import match_trade_prevention as mtp
from shard.rules.orders import fill_or_kill
from shard.rules.orders.matching import Matcher
from shard.state.package import Package
from strikebook.messages import codes
from strikebook.prices import CENT


class ComplexMatcher:
    """Made for one order, and run once."""

    __slots__ = ("order", "package", "matcher", "is_dry_run", "wanted", "cursors", "level", "passed_over", "to_retry")

    def __init__(self, order: Order, package: Package, matcher: Matcher, is_dry_run: bool) -> None:
        self.order = order
        self.package = package
        self.matcher = matcher
        self.is_dry_run = is_dry_run
        self.wanted = 0  # negative once a dry run has met something that would cancel a part of the order
        self.cursors = [LegCursor(leg, order) for leg in self.package.legs]
        self.level: Level | None = None  # the next level of the complex book
        self.passed_over: list[Level] = []  # levels that had no valid leg prices
        self.to_retry: list[Level] = []

    def run(self) -> bool:
        """Return whether nothing is left of the order."""
        order = self.order
        self.wanted = order.left
        self.level = self.package.book.far(order.side).best
        while self.wanted > 0 and not self.has_used_its_prices():
            net = self.legging_price()
            level = self.tradable_level(order.effective_limit if net == codes.NO_LIMIT else net)
            if level is not None:
                self.take_level(level)
            elif net != codes.NO_LIMIT:
                self.take_legs(net)
            else:
                return False
        if self.wanted > 0 and not self.is_dry_run:
            mtp.cancel_quantity(order, order.left, codes.Reason.PRICE_LEVELS, self.package.book, self.matcher.log)
        return self.wanted == 0

    def has_used_its_prices(self) -> bool:
        for cursor in self.cursors:  # noqa: SIM110  # compiled, a generator is slow
            if cursor.has_used_its_prices():
                return True
        return False

    def legging_price(self) -> int:
        """The net price of the legs' best levels, or `NO_LIMIT` if the order may not leg in at that price."""
        net = 0
        for cursor in self.cursors:
            if cursor.level is None or not cursor.leg.can_trade(cursor.level, cursor.qty):
                return codes.NO_LIMIT
            net += cursor.leg.side * cursor.leg.ratio * cursor.level.price
        may_leg = (
            self.order.source == codes.Source.COMPLEX and (self.order.effective_limit - net) * self.order.side >= 0
        )
        return net if may_leg else codes.NO_LIMIT

    def tradable_level(self, worst: int) -> Level | None:
        """The best level of the complex book that has valid leg prices.

        At the legging price every leg is at our best, so a Priority Customer on any of them leaves no valid prices.
        That is what puts such customers first.
        """
        while True:
            level = self.to_retry[-1] if self.to_retry else self.level
            if level is None or (level.price - worst) * self.order.side > 0:
                return None
            if self.to_retry:
                self.to_retry.pop()
            else:
                self.level = self.package.book.far(self.order.side).after(level)
            if self.price_legs(level.price):
                return level
            self.passed_over.append(level)

    def price_legs(self, net: int) -> bool:
        markets = []
        for cursor in self.cursors:
            markets.append(cursor.market())
        prices = leg_prices(net // CENT, markets)
        for leg, cents in zip(self.package.legs, prices or (), strict=False):
            leg.price = cents * CENT
        return prices is not None

    def take_level(self, level: Level) -> None:
        book = self.package.book
        if self.is_dry_run:
            self.wanted = fill_or_kill.after_level(self.order, self.wanted, level, book.option_class.pro_rata)
        else:
            allocation.allocate(self.order, level, book, self.matcher.log)
            self.wanted = self.order.left

    def take_legs(self, net: int) -> None:
        packages = self.wanted
        for cursor in self.cursors:
            packages = min(packages, cursor.qty // cursor.leg.ratio)
        tied = self.passed_over[-1] if self.passed_over else None
        if tied is not None and tied.price == net:
            packages = self.for_customers(packages)
        # The legs' best prices are about to change, and with them what the complex book can do.
        self.to_retry += reversed(self.passed_over)
        self.passed_over.clear()
        if self.order.mtp != 0:
            for cursor in self.cursors:
                packages = cursor.before_own(packages * cursor.leg.ratio) // cursor.leg.ratio
                if packages == 0:
                    self.prevent(cursor)
                    return
        self.execute(packages, net)

    def for_customers(self, most: int) -> int:
        """The packages that go before the complex book at an equal price."""
        packages = 0
        for cursor in self.cursors:
            packages = max(packages, -(-cursor.through_customers(most * cursor.leg.ratio) // cursor.leg.ratio))
        return min(packages, most) if packages > 0 else most

    def prevent(self, cursor: LegCursor) -> None:
        """Section 6, with sizes in the leg's contracts. The complex order loses whole packages."""
        order, own, ratio, log = self.order, cursor.obstacle, cursor.leg.ratio, self.matcher.log
        assert own is not None
        of_order = -(-mtp.taken_from_incoming(order.mtp, self.wanted * ratio, own) // ratio)
        of_own = mtp.taken_from_resting(order.mtp, self.wanted * ratio, own)
        if self.is_dry_run:
            self.wanted = -1 if of_order > 0 else self.wanted
            cursor.skip(own)
            return
        if log.tracer is not None:
            log.tracer.prevented(order, own, of_order * ratio, of_own)
        if of_own > 0:
            mtp.cancel_quantity(own, of_own, codes.Reason.MTP, own.book, log)
            self.matcher.mark_changed(own.book)
            cursor.refresh()
        if of_order > 0:
            mtp.cancel_quantity(order, of_order, codes.Reason.MTP, self.package.book, log)
            self.wanted = order.left

    def execute(self, packages: int, net: int) -> None:
        order, log = self.order, self.matcher.log
        first_index = log.next_index(self.package.book.option_class)
        self.wanted -= packages
        for cursor in self.cursors:
            level, leg = cursor.level, cursor.leg
            assert level is not None
            cursor.count_price(level.price)
            if self.is_dry_run:
                cursor.consume(packages * leg.ratio)
            else:
                part = complex_executions.leg_of(order, self.package, leg, packages, self.wanted)
                allocation.allocate(part, level, leg.book, log)
                self.matcher.mark_changed(leg.book)
                cursor.refresh()
        if not self.is_dry_run:
            order.left = self.wanted
            buyer = order.order_id if order.side == codes.Side.BUY else 0
            log.package_trade(self.package, first_index, buyer, order.order_id - buyer, net, packages)
