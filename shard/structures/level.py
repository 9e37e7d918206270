"""The orders at one price."""

from __future__ import annotations

from shard.order import Order
from shard.structures.size_heap import SizeHeap


class Level:
    """One linked list: those with precedence, oldest first, and then the others, oldest first."""

    __slots__ = ("price", "qty", "first", "last", "last_with_precedence", "by_size", "worse", "better", "height")

    def __init__(self) -> None:
        self.price = 0
        self.qty = 0
        self.first: Order | None = None
        self.last: Order | None = None
        self.last_with_precedence: Order | None = None
        self.by_size: SizeHeap | None = None  # the others; made when they are first shared among
        # A level is also a node of its ladder's tree.
        self.worse: Level | None = None
        self.better: Level | None = None
        self.height = 1

    def add(self, order: Order, precedence: bool) -> None:
        ahead = self.last_with_precedence if precedence else self.last
        behind = self.first if ahead is None else ahead.behind
        self.join(ahead, order)
        self.join(order, behind)
        order.level = self
        self.qty += order.left
        if precedence:
            self.last_with_precedence = order
        elif self.by_size is not None:
            self.by_size.add(order)

    def remove(self, order: Order) -> None:
        if order is self.last_with_precedence:
            self.last_with_precedence = order.ahead
        if order.rank >= 0 and self.by_size is not None:
            self.by_size.remove(order)
        self.join(order.ahead, order.behind)
        order.level = order.ahead = order.behind = None
        self.qty -= order.left

    def reduce(self, order: Order, qty: int) -> None:
        order.left -= qty
        self.qty -= qty
        if order.rank >= 0 and self.by_size is not None:
            self.by_size.sink(order)

    def join(self, ahead: Order | None, behind: Order | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead

    def pool(self) -> SizeHeap:
        """The orders without precedence."""
        if self.by_size is None:
            self.by_size = SizeHeap()
            order = self.first if self.last_with_precedence is None else self.last_with_precedence.behind
            while order is not None:
                self.by_size.add(order)
                order = order.behind
        return self.by_size
