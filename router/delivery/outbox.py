"""Holds the events for a port, or for one of the operator's sessions, until the client acknowledges them.

An outbox is a queue of batches, one for each frame that is sent to the client. An acknowledgement removes the oldest
batch, and moves the outbox's cursors, which give the sequence number that the client has reached in each class. The
cursors that have moved are written to the journal at each heartbeat. When a client connects again, it is sent every
batch that is still in the queue. A port's outbox outlives its sessions, so events wait for a port that is logged out.

After a restart or during a replay, events that the client already has can arrive again. The outbox then keeps a second
set of cursors, `_skip`, and drops the events that those cover. Once every shard has passed the highest of those
cursors, no repeat can come, and the outbox stops looking.

An outbox that grows too large falls behind: it drops its newer batches, and sets `lost_after` to the sequence number up
to which it is complete. It takes no new events until a replay worker has made the lost ones again
(`router/shards/replay_workers.py`). Only if that part of the journal is gone are the events missed for good, and the
client is then told at its next login.

An acknowledgement shows only that the client library has an event. `unconfirmed_events.py` follows what the member's
program has dealt with.
"""

from collections import deque
from collections.abc import Callable

import msgspec

from router.delivery.unconfirmed_events import KeptBytes, Unconfirmed, UnconfirmedState
from strikebook._server.buffer_limits import BufferLimits
from strikebook.wire.cursors import EVENT_NAME, Cursors, lowest_sequence, read_cursors

_BATCH_OVERHEAD = 200  # bytes that each batch counts for besides its events, as in a link


class Outboxes:
    """What all outboxes share."""

    def __init__(self, settled: Callable[[], int], limits: BufferLimits) -> None:
        self.settled = settled  # the sequence number up to which every shard's events have been handed out
        self.size = 0
        self.unconfirmed = KeptBytes(limits)


class OutboxState(msgspec.Struct):
    cursors: bytes
    batches: list[bytes]
    lost_after: int | None
    missed: bool
    unconfirmed: UnconfirmedState | None = None
    beyond: bytes = b""


class Outbox:
    """One receiver's unacknowledged events, and how far the receiver has got."""

    def __init__(self, shared: Outboxes) -> None:
        self.batches: deque[bytes] = deque()
        self.size = 0
        self.lost_after: int | None = None  # set while the outbox is behind; no event up to here is lost
        self.missed = False  # some events are lost for good, and the client has not been told
        self.unconfirmed: Unconfirmed | None = None  # set while the session confirms its events
        self.beyond = b""  # the events that are confirmed past the cursors; see `Confirmed`
        self._shared = shared
        self._acknowledged = Cursors()
        self._unrecorded = Cursors()  # acknowledged, but not yet recorded in the journal
        self._skip: Cursors | None = None  # the events up to these cursors may arrive again, and are dropped

    def add(self, events: bytes) -> bytes:
        """Take all that the shards have sent since the last call. Return the events that are new to the client."""
        if self.unconfirmed is not None:
            self.unconfirmed.keep(events, self._skip is not None)
        if self._skip is not None:
            events = self._skip.unseen(events)
            if self._shared.settled() >= self._skip.highest:
                self._skip = None
        return self._keep(events)

    def add_replayed(self, events: bytes) -> bytes:
        """Take events from a replay, which repeats some that the client has, and may run ahead of a shard."""
        assert self._skip is not None
        if self.unconfirmed is not None:
            self.unconfirmed.keep(events, True)
        events = self._skip.unseen(events)
        self._skip.advance(events)
        return self._keep(events)

    def expect_replay(self) -> None:
        self._skip = self._all_acknowledged()
        for events in self.batches:
            self._skip.advance(events)

    def await_confirmations(self) -> None:
        """Start to track confirmations for a new session. A session from a snapshot tracks them already."""
        if self.unconfirmed is None:
            self.unconfirmed = Unconfirmed(self._all_acknowledged(), self._shared.unconfirmed)
            for events in self.batches:
                self.unconfirmed.keep(events, True)

    def go_back_to_confirmed(self) -> None:
        """The session has ended, so the events that its program did not confirm are owed to the next session."""
        unconfirmed, self.unconfirmed = self.unconfirmed, None
        assert unconfirmed is not None
        while self.batches:
            self._take_oldest()
        for events in unconfirmed.take_all():
            self._keep(events)
        if unconfirmed.dropped_after is not None:
            self.fall_behind()
            self._lose_after(unconfirmed.dropped_after)
        self._acknowledged, self._unrecorded = unconfirmed.confirmed, Cursors()
        self.expect_replay()

    def still_beyond(self) -> bytes:
        """Of the events that were confirmed past the cursors, return those that are still to be sent."""
        had, names = self._all_acknowledged(), EVENT_NAME.iter_unpack(self.beyond)
        return b"".join([EVENT_NAME.pack(*name) for name in names if name[2] > had.of(name[0])])

    def acknowledge_oldest(self) -> None:
        self._unrecorded.advance(self._take_oldest())

    def acknowledge(self, cursors: Cursors) -> None:
        """Record that the client has the events up to these cursors. Call `drop_acknowledged` before sending."""
        self._unrecorded.merge(cursors)
        self._skip = self._skip or Cursors()
        self._skip.merge(cursors)

    def drop_acknowledged(self) -> None:
        for _ in range(len(self.batches)):
            self._keep(self._unrecorded.unseen(self._take_oldest()))

    def take_unrecorded(self) -> bytes:
        """The cursors that have moved since the last call."""
        fresh, self._unrecorded = self._unrecorded, Cursors()
        self._acknowledged.merge(fresh)
        return fresh.pack()

    def highest_acknowledged(self) -> int:
        return self._all_acknowledged().highest

    def fall_behind(self, keep: int = 0) -> None:
        """Drop the newest batches. The oldest stay, so that the replay needs as little of the journal as possible."""
        while self.size > keep:
            self.lose(events := self.batches.pop())
            self._count(-len(events) - _BATCH_OVERHEAD)

    def needs_journal_after(self, keep: int) -> int | None:
        """The sequence number from which a replay would start, if the outbox fell behind now."""
        needs, size = [] if self.lost_after is None else [self.lost_after], 0
        if self.unconfirmed is not None and self.unconfirmed.dropped_after is not None:
            needs.append(self.unconfirmed.dropped_after)
        for events in self.batches if self.size > keep else ():
            size += len(events) + _BATCH_OVERHEAD
            if size > keep:
                needs.append(lowest_sequence(events) - 1)
        return min(needs, default=None)

    def lose(self, events: bytes) -> None:
        self._lose_after(lowest_sequence(events) - 1)

    def _lose_after(self, sequence: int) -> None:
        self.lost_after = sequence if self.lost_after is None else min(self.lost_after, sequence)

    def _all_acknowledged(self) -> Cursors:
        had = self._acknowledged.copy()
        had.merge(self._unrecorded)
        return had

    def save(self) -> OutboxState:
        unconfirmed = None if self.unconfirmed is None else self.unconfirmed.save()
        behind = self.lost_after, self.missed
        return OutboxState(self._all_acknowledged().pack(), list(self.batches), *behind, unconfirmed, self.beyond)

    def load(self, state: OutboxState) -> None:
        for events in state.batches:
            self._keep(events)
        self.lost_after, self.missed, self.beyond = state.lost_after, state.missed, state.beyond
        if state.unconfirmed is not None:
            self.unconfirmed = Unconfirmed(Cursors(), self._shared.unconfirmed)
            self.unconfirmed.load(state.unconfirmed)
        self._acknowledged = read_cursors(state.cursors)
        self.expect_replay()

    def _keep(self, events: bytes) -> bytes:
        if events:
            self.batches.append(events)
            self._count(len(events) + _BATCH_OVERHEAD)
        return events

    def _take_oldest(self) -> bytes:
        events = self.batches.popleft()
        self._count(-len(events) - _BATCH_OVERHEAD)
        return events

    def _count(self, size: int) -> None:
        self.size += size
        self._shared.size += size
