"""What the rules ask about a pool, kept ready so that no question visits all of its orders."""

from __future__ import annotations

from collections import OrderedDict

from shard.book.order import Order
from shard.book.size_heap import SizeHeap
from shard.state.members import Firm
from strikebook.messages import codes


class Pool:
    __slots__ = ("by_size", "market_makers", "with_modifier")

    def __init__(self) -> None:
        self.by_size = SizeHeap()
        self.market_makers = 0
        self.with_modifier: dict[Firm, OrderedDict[Order, None]] | None = None  # until it is first asked for

    def add(self, order: Order) -> None:
        self.by_size.add(order)
        if order.capacity == codes.Capacity.M:
            self.market_makers += 1
        self.note_modifier(order)

    def note_modifier(self, order: Order) -> None:
        if self.with_modifier is not None and order.mtp != 0 and order.capacity != codes.Capacity.C:
            if order.account.firm not in self.with_modifier:
                self.with_modifier[order.account.firm] = OrderedDict()
            self.with_modifier[order.account.firm][order] = None

    def remove(self, order: Order) -> None:
        """Does nothing for a Priority Customer's order, which was never added."""
        if order.rank >= 0:
            self.by_size.remove(order)
        if order.capacity == codes.Capacity.M:
            self.market_makers -= 1
        if self.with_modifier is not None and order.mtp != 0 and order.capacity != codes.Capacity.C:
            del self.with_modifier[order.account.firm][order]
