"""The events that a port, or one of the operator's sessions, has not acknowledged."""

from collections import deque
from collections.abc import Callable

import msgspec

from router.delivery.unconfirmed import KeptBytes, Unconfirmed, UnconfirmedState
from strikebook._server.buffer_limits import BufferLimits
from strikebook.wire.cursors import EVENT_NAME, Cursors, lowest_sequence, read_cursors

_BATCH_OVERHEAD = 200  # as a link counts it


class Outboxes:
    """What they all share."""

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
    """One that grows too large drops its newer events. It is then behind, until a replay has made them again."""

    def __init__(self, shared: Outboxes) -> None:
        self.batches: deque[bytes] = deque()
        self.size = 0
        self.lost_after: int | None = None  # while it is behind: it lacks no event up to this sequence number
        self.missed = False  # it lacks some for good, and its client has not been told
        self.unconfirmed: Unconfirmed | None = None  # while its session is one that confirms
        self.beyond = b""  # see `Confirmed`
        self._shared = shared
        self._had = Cursors()
        self._fresh = Cursors()  # had, but not yet noted in the journal
        self._skip: Cursors | None = None  # ahead of what the shards have sent, so they will send it again

    def add(self, events: bytes) -> bytes:
        """All that the shards have sent it since the last call. Return those that are news."""
        if self.unconfirmed is not None:
            self.unconfirmed.keep(events, self._skip is not None)
        if self._skip is not None:
            events = self._skip.unseen(events)
            if self._shared.settled() >= self._skip.highest:
                self._skip = None
        return self._keep(events)

    def add_remade(self, events: bytes) -> bytes:
        """From a replay, which gives some that it has had, and may run ahead of a shard."""
        assert self._skip is not None
        if self.unconfirmed is not None:
            self.unconfirmed.keep(events, True)
        events = self._skip.unseen(events)
        self._skip.advance(events)
        return self._keep(events)

    def expect_replay(self) -> None:
        self._skip = self._all_had()
        for events in self.batches:
            self._skip.advance(events)

    def await_confirmations(self) -> None:
        """For a new session. One that is loaded has its own already."""
        if self.unconfirmed is None:
            self.unconfirmed = Unconfirmed(self._all_had(), self._shared.unconfirmed)
            for events in self.batches:
                self.unconfirmed.keep(events, True)

    def go_back_to_confirmed(self) -> None:
        """Its session has ended, so what the client had and its program did not confirm is owed again."""
        unconfirmed, self.unconfirmed = self.unconfirmed, None
        assert unconfirmed is not None
        while self.batches:
            self._take_oldest()
        for events in unconfirmed.take_all():
            self._keep(events)
        if unconfirmed.dropped_after is not None:
            self.fall_behind()
            self._lose_after(unconfirmed.dropped_after)
        self._had, self._fresh = unconfirmed.confirmed, Cursors()
        self.expect_replay()

    def still_beyond(self) -> bytes:
        """Of the events that were confirmed past the cursors, those that are still to be sent."""
        had, names = self._all_had(), EVENT_NAME.iter_unpack(self.beyond)
        return b"".join([EVENT_NAME.pack(*name) for name in names if name[2] > had.of(name[0])])

    def acknowledge_oldest(self) -> None:
        self._fresh.advance(self._take_oldest())

    def acknowledge(self, cursors: Cursors) -> None:
        """That the client has these. `drop_what_is_had` must follow before anything is sent."""
        self._fresh.merge(cursors)
        self._skip = self._skip or Cursors()
        self._skip.merge(cursors)

    def drop_what_is_had(self) -> None:
        for _ in range(len(self.batches)):
            self._keep(self._fresh.unseen(self._take_oldest()))

    def take_fresh(self) -> bytes:
        """The cursors that have moved since the last call."""
        fresh, self._fresh = self._fresh, Cursors()
        self._had.merge(fresh)
        return fresh.pack()

    def highest_had(self) -> int:
        return self._all_had().highest

    def fall_behind(self, keep: int = 0) -> None:
        """The oldest stay, so that the replay needs no more of the journal than it must."""
        while self.size > keep:
            self.lose(events := self.batches.pop())
            self._count(-len(events) - _BATCH_OVERHEAD)

    def needs_journal_after(self, keep: int) -> int | None:
        """The sequence number from which a replay would start, if it fell behind now."""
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

    def _all_had(self) -> Cursors:
        had = self._had.copy()
        had.merge(self._fresh)
        return had

    def save(self) -> OutboxState:
        unconfirmed = None if self.unconfirmed is None else self.unconfirmed.save()
        behind = self.lost_after, self.missed
        return OutboxState(self._all_had().pack(), list(self.batches), *behind, unconfirmed, self.beyond)

    def load(self, state: OutboxState) -> None:
        for events in state.batches:
            self._keep(events)
        self.lost_after, self.missed, self.beyond = state.lost_after, state.missed, state.beyond
        if state.unconfirmed is not None:
            self.unconfirmed = Unconfirmed(Cursors(), self._shared.unconfirmed)
            self.unconfirmed.load(state.unconfirmed)
        self._had = read_cursors(state.cursors)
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
