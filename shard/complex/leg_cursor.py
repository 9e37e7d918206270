"""The position that a `ComplexMatcher` has reached in one leg's book."""

from __future__ import annotations

from collections.abc import Iterator

from shard.book.level import Level
from shard.book.order import Order
from shard.complex.leg_prices import LegMarket
from shard.rules import match_trade_prevention as mtp
from shard.state.package import Leg
from strikebook.messages import codes
from strikebook.prices import CENT


class LegCursor:
    """Real matching changes the book and calls `refresh`. A dry run calls `consume` and `skip` instead."""

    __slots__ = (
        *("leg", "order", "far", "level", "qty", "customers", "next", "next_left"),
        *("skipped", "own_in_pool", "first_own", "obstacle", "prices_used", "last_price"),
    )

    def __init__(self, leg: Leg, order: Order) -> None:
        self.leg = leg
        self.order = order
        self.far = self.leg.book.far(self.leg.side * self.order.side)
        self.skipped: set[Order] = set()
        self.obstacle: Order | None = None
        self.prices_used = self.last_price = 0
        self.refresh()

    def refresh(self) -> None:
        self.move_to(self.far.best)

    def move_to(self, level: Level | None) -> None:
        self.level = level
        self.qty = 0 if level is None else level.qty
        self.customers = 0 if level is None else level.customers
        self.own_in_pool: Iterator[Order] | None = None
        self.first_own: Order | None = None
        self.point_to(None if level is None else level.first)

    def point_to(self, resting: Order | None) -> None:
        self.next = self.in_queue(resting)
        self.next_left = 0 if self.next is None else self.next.left

    def in_queue(self, resting: Order | None) -> Order | None:
        """The first order from `resting` on that trades in time priority, or None where the pro rata pool begins."""
        while resting is not None and resting in self.skipped:
            resting = resting.behind
        if resting is not None and self.leg.book.option_class.pro_rata and resting.capacity != codes.Capacity.C:
            return None
        return resting

    def through_customers(self, most: int) -> int:
        """The contracts up to the last Priority Customer's, or at least `most`."""
        resting, left, customers, contracts = self.next, self.next_left, self.customers, 0
        while resting is not None and customers > 0 and contracts < most:
            contracts += left
            customers -= resting.capacity == codes.Capacity.C
            resting = self.in_queue(resting.behind)
            left = 0 if resting is None else resting.left
        return contracts

    def before_own(self, most: int) -> int:
        """How many of `most` contracts can trade before match trade prevention acts on `obstacle`."""
        resting, left, contracts = self.next, self.next_left, 0
        while resting is not None and contracts < most:
            if mtp.applies(self.order, resting):
                self.obstacle = resting
                return contracts
            contracts += left
            resting = self.in_queue(resting.behind)
            left = 0 if resting is None else resting.left
        if contracts >= most or self.level is None:
            return most
        if self.own_in_pool is None:
            self.own_in_pool = iter(self.level.modifiers_of(self.order.account.firm))
            self.first_own = next(self.own_in_pool, None)
        self.obstacle = self.first_own
        return most if self.obstacle is None else contracts

    def consume(self, contracts: int) -> None:
        self.qty -= contracts
        while self.next is not None and contracts >= self.next_left:
            contracts -= self.next_left
            self.customers -= self.next.capacity == codes.Capacity.C
            self.point_to(self.next.behind)
        self.next_left -= contracts
        self.leave_if_empty()

    def skip(self, own: Order) -> None:
        self.skipped.add(own)
        self.qty -= own.left
        self.customers -= own.capacity == codes.Capacity.C
        if own is self.next:
            self.point_to(own.behind)
        elif own is self.first_own and self.own_in_pool is not None:
            self.first_own = next(self.own_in_pool, None)
        self.leave_if_empty()

    def leave_if_empty(self) -> None:
        if self.qty == 0 and self.level is not None:
            self.move_to(self.far.after(self.level))

    def count_price(self, price: int) -> None:
        self.prices_used += price != self.last_price
        self.last_price = price

    def has_used_its_prices(self) -> bool:
        """Price Level Protection. Where there is an away quote, that bounds the leg instead."""
        if self.far.away_price != 0 or self.prices_used < self.leg.book.option_class.price_levels:
            return False
        return self.level is None or self.level.price != self.last_price

    def market(self) -> LegMarket:
        book = self.leg.book
        near = book.far(self.far.side).best
        taken = (0, False) if self.level is None else (self.level.price // CENT, self.customers > 0)
        other = (0, False) if near is None else (near.price // CENT, near.customers > 0)
        bid, offer = (taken, other) if self.far is book.bids else (other, taken)
        away = -(-book.bids.away_price // CENT), book.offers.away_price // CENT
        return LegMarket(self.leg.side * self.leg.ratio, bid[0], offer[0], bid[1], offer[1], *away)
