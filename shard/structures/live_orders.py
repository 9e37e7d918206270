# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""One port's live orders in one class, by their ids: a hash table that chains through the orders themselves."""

from __future__ import annotations

from shard.order import Order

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
        mixed = _stirred(_stirred(_stirred(self.salt ^ id_0) ^ id_1) ^ id_2)
        return (mixed * _MIX_B >> 32) & (len(self.buckets) - 1)

    def find(self, id_0: int, id_1: int, id_2: int) -> Order | None:
        order = self.buckets[self.bucket_of(id_0, id_1, id_2)]
        while order is not None and (order.id_0 != id_0 or order.id_1 != id_1 or order.id_2 != id_2):
            order = order.same_bucket
        return order

    def add(self, order: Order) -> None:
        self.count += 1
        if self.count > len(self.buckets):
            self.grow()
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

    def chain(self, order: Order) -> None:
        bucket = self.bucket_of(order.id_0, order.id_1, order.id_2)
        order.same_bucket = self.buckets[bucket]
        self.buckets[bucket] = order

    def grow(self) -> None:
        old = self.buckets
        self.buckets = [None] * (2 * len(old))
        for first in old:
            order = first
            while order is not None:
                following = order.same_bucket
                self.chain(order)
                order = following


def _stirred(word: int) -> int:
    word *= _MIX_A
    return word ^ (word >> 32)
