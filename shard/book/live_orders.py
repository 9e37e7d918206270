# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Live orders by their ids: a hash table that chains through the orders themselves."""

from __future__ import annotations

from shard.book.order import Order

_FIRST_BUCKETS = 8
_MIX_A = 0x2545F4914F6CDD1D
_MIX_B = 0x5851F42D4C957F2D


class LiveOrders:
    """Members choose the ids, so a secret `salt` keeps them from aiming at one bucket. No result depends on it."""

    __slots__ = ("buckets", "count", "salt")

    def __init__(self, salt: int) -> None:
        self.buckets: list[Order | None] = [None] * _FIRST_BUCKETS
        self.count = 0
        self.salt = salt

    def bucket_of(self, id_0: int, id_1: int, id_2: int) -> int:
        mixed = _mixed(_mixed(_mixed(self.salt ^ id_0) ^ id_1) ^ id_2)
        return (mixed * _MIX_B >> 32) & (len(self.buckets) - 1)

    def find(self, id_0: int, id_1: int, id_2: int) -> Order | None:
        order = self.buckets[self.bucket_of(id_0, id_1, id_2)]
        while order is not None and (order.id_0 != id_0 or order.id_1 != id_1 or order.id_2 != id_2):
            order = order.same_bucket
        return order

    def add(self, order: Order) -> None:
        self.count += 1
        if self.count > len(self.buckets):
            self.resize(2 * len(self.buckets))
        self.chain(order)

    def remove(self, order: Order) -> None:
        self.count -= 1
        bucket = self.bucket_of(order.id_0, order.id_1, order.id_2)
        before = self.buckets[bucket]
        if before is order:
            self.buckets[bucket] = order.same_bucket
        else:
            while before is not None and before.same_bucket is not order:
                before = before.same_bucket
            assert before is not None
            before.same_bucket = order.same_bucket
        order.same_bucket = None
        # So that listing the orders costs what they are now, and not what they once were.
        if len(self.buckets) > _FIRST_BUCKETS and 8 * self.count < len(self.buckets):
            self.resize(len(self.buckets) // 2)

    def chain(self, order: Order) -> None:
        bucket = self.bucket_of(order.id_0, order.id_1, order.id_2)
        order.same_bucket = self.buckets[bucket]
        self.buckets[bucket] = order

    def orders(self) -> list[Order]:
        """Every order in the table, in an arbitrary order that depends on the salt."""
        orders = []
        for first in self.buckets:
            order = first
            while order is not None:
                orders.append(order)
                order = order.same_bucket
        return orders

    def expect(self, count: int) -> None:
        """Make room at once, so that adding so many moves none."""
        buckets = len(self.buckets)
        while buckets < count:
            buckets *= 2
        self.resize(buckets)

    def resize(self, buckets: int) -> None:
        orders = self.orders()
        self.buckets = [None] * buckets
        for order in orders:
            self.chain(order)


def _mixed(word: int) -> int:
    word *= _MIX_A
    return word ^ (word >> 32)
