"""Holds a port's events until the member's program confirms that it has dealt with them.

A client library acknowledges an event as soon as the event arrives, but the program may crash before it reads the
event. So a session can ask to confirm events as well. The outbox follows what the open session has received, and
decides what is sent again after a broken connection. `Unconfirmed` follows what the program has dealt with, and decides
where the port's next session starts: when a session ends, its unconfirmed events go back into the outbox.

A program that never confirms must not use up the router's memory, so beyond a limit the oldest events are dropped, and
`dropped_after` remembers where they began. Usually the program confirms them later, and nothing more is needed. If the
session ends first, the outbox falls behind from that point, and a replay makes the events again.
"""

from collections import deque

import msgspec

from strikebook._server.buffer_limits import BufferLimits
from strikebook.wire.cursors import Cursors, lowest_sequence, read_cursors

_BATCH_OVERHEAD = 200


class UnconfirmedState(msgspec.Struct):
    confirmed: bytes
    batches: list[bytes]
    dropped: bytes
    dropped_after: int | None


class KeptBytes:
    """The size of the unconfirmed events of all ports together, and the limits on those events."""

    def __init__(self, limits: BufferLimits) -> None:
        self.size = 0
        self.port_limit, self.limit = limits.unconfirmed_by_port, limits.unconfirmed_in_all


class Unconfirmed:
    def __init__(self, confirmed: Cursors, in_all: KeptBytes) -> None:
        self.confirmed = confirmed
        self.batches: deque[bytes] = deque()
        self.dropped_after: int | None = None  # every event that is dropped and unconfirmed comes after this
        self._dropped = Cursors()
        self._kept = confirmed.copy()  # the events up to these are confirmed, dropped or in the batches
        self._unrecorded = Cursors()  # confirmed, but not yet recorded in the journal
        self._size = 0
        self._in_all = in_all

    def keep(self, events: bytes, may_repeat: bool) -> None:
        if may_repeat:
            events = self._kept.unseen(events)
        if events:
            self._kept.advance(events)
            self.batches.append(events)
            self._count(len(events) + _BATCH_OVERHEAD)
        while self.batches and (self._size > self._in_all.port_limit or self._in_all.size > self._in_all.limit):
            self._drop(self._take_oldest())

    def confirm(self, cursors: Cursors) -> None:
        self.confirmed.merge(cursors)
        self._kept.merge(cursors)
        self._unrecorded.merge(cursors)
        while self.batches and self.confirmed.covers(self.batches[0]):
            self._take_oldest()
        if self.dropped_after is not None:
            confirmed, dropped = self.confirmed, self._dropped
            behind = [confirmed.of(number) for number in dropped.classes if dropped.of(number) > confirmed.of(number)]
            if behind:  # otherwise a program that always lags would keep the journal from being archived
                self.dropped_after = max(self.dropped_after, min(behind))
            else:
                self._dropped, self.dropped_after = Cursors(), None

    def take_unrecorded(self) -> bytes:
        fresh, self._unrecorded = self._unrecorded, Cursors()
        return fresh.pack()

    def take_all(self) -> list[bytes]:
        """Remove all batches, and return their events without the confirmed ones."""
        return [self.confirmed.unseen(self._take_oldest()) for _ in range(len(self.batches))]

    def save(self) -> UnconfirmedState:
        return UnconfirmedState(self.confirmed.pack(), list(self.batches), self._dropped.pack(), self.dropped_after)

    def load(self, state: UnconfirmedState) -> None:
        self.confirmed, self._dropped = read_cursors(state.confirmed), read_cursors(state.dropped)
        self.dropped_after = state.dropped_after
        self._kept = self.confirmed.copy()
        self._kept.merge(self._dropped)
        for events in state.batches:
            self.keep(events, False)

    def _drop(self, events: bytes) -> None:
        if not self.confirmed.covers(events):
            after = lowest_sequence(events) - 1
            self.dropped_after = after if self.dropped_after is None else min(self.dropped_after, after)
            self._dropped.advance(events)

    def _take_oldest(self) -> bytes:
        events = self.batches.popleft()
        self._count(-len(events) - _BATCH_OVERHEAD)
        return events

    def _count(self, size: int) -> None:
        self._size += size
        self._in_all.size += size
