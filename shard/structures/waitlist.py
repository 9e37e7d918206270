"""Resting orders that wait for something, lowest key first and the older among equals."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

from shard.order import Order

_SLACK = 64

Entry = tuple[int, int, int, Order]  # key, priority, order id, order


class Waitlist:
    """An order that leaves the book is not looked for: its entry goes stale, since its priority has changed."""

    __slots__ = ("entries", "tidy_at")

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.tidy_at = _SLACK

    def add(self, key: int, order: Order) -> None:
        if len(self.entries) >= self.tidy_at:
            self.drop_stale()
        heappush(self.entries, (key, order.priority, order.order_id, order))

    def first(self) -> Order | None:
        while self.entries:
            if _is_current(self.entries[0]):
                return self.entries[0][3]
            heappop(self.entries)
        return None

    def first_key(self) -> int:
        """Of the order that `first` gave."""
        return self.entries[0][0]

    def drop_first(self) -> None:
        heappop(self.entries)

    def current(self) -> list[Entry]:
        return [entry for entry in self.entries if _is_current(entry)]

    def drop_stale(self) -> None:
        self.entries = self.current()
        heapify(self.entries)
        self.tidy_at = 2 * len(self.entries) + _SLACK


def _is_current(entry: Entry) -> bool:
    priority, order = entry[1], entry[3]
    return order.priority == priority
