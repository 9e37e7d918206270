"""A pool's orders, largest first, so that sharing out a few contracts does not visit the whole pool."""

from __future__ import annotations

from shard.book.order import Order


class SizeHeap:
    """A binary heap in which each order knows its place. The older comes first among equals."""

    __slots__ = ("orders",)

    def __init__(self) -> None:
        self.orders: list[Order] = []

    def largest(self) -> Order | None:
        return self.orders[0] if self.orders else None

    def add(self, order: Order) -> None:
        self.orders.append(order)
        self.rise(order, len(self.orders) - 1)

    def remove(self, order: Order) -> None:
        rank = order.rank
        order.rank = -1
        last = self.orders.pop()
        if last is not order:
            self.rise(last, rank)
            self.sink(last)

    def rise(self, order: Order, rank: int) -> None:
        while rank > 0:
            parent = self.orders[(rank - 1) >> 1]
            if not _comes_before(order, parent):
                break
            self.place(parent, rank)
            rank = (rank - 1) >> 1
        self.place(order, rank)

    def sink(self, order: Order) -> None:
        """Call this when the order has become smaller."""
        rank = order.rank
        while 2 * rank + 1 < len(self.orders):
            below = 2 * rank + 1
            if below + 1 < len(self.orders) and _comes_before(self.orders[below + 1], self.orders[below]):
                below += 1
            if not _comes_before(self.orders[below], order):
                break
            self.place(self.orders[below], rank)
            rank = below
        self.place(order, rank)

    def place(self, order: Order, rank: int) -> None:
        self.orders[rank] = order
        order.rank = rank


def _comes_before(one: Order, other: Order) -> bool:
    if one.left != other.left:
        return one.left > other.left
    return one.priority < other.priority
