"""Resting orders that wait for something, lowest key first and the older among equals."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from shard.book import order as orders
from shard.book.order import Order

_SLACK = 64

WaitlistEntry = tuple[int, int, int, Order]  # key, priority, order id, order


class Waitlist:
    """An order that leaves the book is not looked for: its entry goes stale, since its priority has changed.

    A quote can get a new expiry and keep its priority, so in a list `by_expiry` an entry with another key is stale too.
    """

    __slots__ = ("entries", "tidy_at", "by_expiry")

    def __init__(self, by_expiry: bool = False) -> None:
        self.by_expiry = by_expiry
        self.entries: list[WaitlistEntry] = []
        self.tidy_at = _SLACK

    def add(self, key: int, order: Order) -> None:
        if len(self.entries) >= self.tidy_at:
            self.drop_stale()
        heappush(self.entries, (key, order.priority, order.order_id, order))

    def first(self) -> Order | None:
        while self.entries:
            if self.is_current(self.entries[0]):
                return self.entries[0][3]
            heappop(self.entries)
        return None

    def first_key(self) -> int:
        """The key of the order that `first` returned."""
        return self.entries[0][0]

    def drop_first(self) -> None:
        heappop(self.entries)

    def current(self) -> list[WaitlistEntry]:
        found = [entry for entry in self.entries if self.is_current(entry)]
        return list(dict.fromkeys(found)) if self.by_expiry else found  # an expiry may have been given twice

    def drop_stale(self) -> None:
        self.entries = self.current()
        heapify(self.entries)
        self.tidy_at = 2 * len(self.entries) + _SLACK

    def is_current(self, entry: WaitlistEntry) -> bool:
        priority, order = entry[1], entry[3]
        return order.priority == priority and not (self.by_expiry and orders.expiry_of(order) != entry[0])
