"""Notices when our displayed peg and an away venue's, each behind the other, walk a price away."""

from __future__ import annotations

from shard.book.book import Book
from shard.output.event_log import EventLog
from strikebook.calendar import SECOND

_STEPS = 3
_PAUSE = 5 * SECOND  # a longer one ends a walk


class PegWalk:
    """A step: our peg was the NBB, and the away bid came to stand behind it, by as much as at the step before.

    A market that falls by itself seldom keeps that distance.
    """

    __slots__ = ("side", "steps", "start", "away", "distance", "time")

    def __init__(self, side: int) -> None:
        self.side = side
        self.steps = self.start = self.away = self.distance = self.time = 0

    def end(self) -> None:
        self.steps = self.away = 0

    def note_retreat(self, book: Book, log: EventLog) -> None:
        """Before a displayed peg with an offset steps back."""
        near = book.near(self.side)
        if near.away_price == self.away:
            return  # another peg, in the same step
        distance = (near.best_price - near.away_price) * self.side
        if near.away_price == 0 or distance <= 0:
            self.end()
            return
        if self.steps == 0 or distance != self.distance or log.time.now - self.time > _PAUSE:
            self.steps, self.start = 0, near.best_price
        self.steps += 1
        self.away, self.distance, self.time = near.away_price, distance, log.time.now
        if self.steps == _STEPS:
            log.alert(book, self.side, self.steps, self.start, self.away)
