"""Recognises the events that a restarted shard sends for a second time."""

from __future__ import annotations

from strikebook.wire.cursors import Cursors
from strikebook.wire.records.buffers import Reader


class DuplicateFilter:
    """Remembers the sequence number up to which events have been routed.

    A running router keeps one number for each shard. A snapshot keeps one for each class, because the classes may be on
    other shards when the snapshot is loaded.
    """

    __slots__ = ("by_shard", "by_class")

    def __init__(self) -> None:
        self.by_shard: list[int] = []
        self.by_class = Cursors()  # from the snapshot that this router started from

    def resize(self, shards: int) -> None:
        self.by_shard = (self.by_shard + [0] * shards)[:shards]

    def is_duplicate(self, event: Reader, shard: int) -> bool:
        by_shard = self.by_shard[shard]
        return event.sequence <= by_shard or event.sequence <= self.by_class.of(event.class_number)

    def routed_through(self, class_number: int, shard: int) -> int:
        by_shard = self.by_shard[shard]
        return max(by_shard, self.by_class.of(class_number))

    def highest_routed(self, shard: int) -> int:
        """No event after this sequence number is a duplicate, whatever its class."""
        by_shard = self.by_shard[shard]
        return max(by_shard, self.by_class.highest)

    def advance(self, shard: int, through: int) -> None:
        by_shard = self.by_shard[shard]
        if through > by_shard:
            self.by_shard[shard] = through
