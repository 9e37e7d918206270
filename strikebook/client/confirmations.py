"""Works out what a client may confirm, from the events that its program has dealt with. No I/O.

The router understands only cursors: for each class, a sequence number up to which nothing is owed. A program may deal
with half of one command's events, or with a later event before an earlier one. So a cursor moves only past commands
whose events are all dealt with, and the others that are dealt with are named one by one. The router keeps those names
for the port's next session, which passes over the events.

The program's thread only appends to two queues. Whoever sends the next confirmation works through them.
"""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Sequence
from itertools import chain

from strikebook.messages import codes
from strikebook.messages.events import Fill, OrderEvent
from strikebook.wire.bodies import Confirmed
from strikebook.wire.cursors import EVENT_NAME, MAX_BEYOND, Cursors
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import FillRecord, OrderEventRecord

Name = tuple[int, int]  # of an event in its class: its sequence number, and its place as `EVENT_NAME` has it


class Owed:
    """The events of one class that lie beyond its confirmed cursor."""

    def __init__(self) -> None:
        self.waiting: deque[Name] = deque()  # in order, from the first that is not dealt with
        self.done: set[Name] = set()
        self.of_this_command: list[Name] = []  # dealt with, but their command has other events still waiting
        self.kept_fills: set[Name] = set()  # stay owed through a close: chiefly fills of resting orders


class Confirmations:
    """`known` has the kinds of event that the program can be handed. Other kinds count as dealt with on arrival."""

    def __init__(self, known: frozenset[int], beyond: bytes, first_sequence: int) -> None:
        self._known = known
        self._first_sequence = first_sequence  # of a command that this session can have sent
        self._earlier = set(EVENT_NAME.iter_unpack(beyond))  # dealt with in an earlier session, and still to come
        self._batches: deque[tuple[bytes, int]] = deque()
        self._dealt_with: deque[Sequence[OrderEvent]] = deque()
        self._owed: dict[int, Owed] = {}
        self._cursors, self._moved = Cursors(), Cursors()
        self._has_news = False
        self._lock = threading.RLock()
        self._event, self._fill = OrderEventRecord(), FillRecord()

    def receive(self, batch: bytes, events: int) -> None:
        """Call this before any event of the batch is dealt with. `events` is how many are of known kinds."""
        self._batches.append((batch, events))

    def deal_with(self, events: Sequence[OrderEvent]) -> None:
        """The sequence is not copied, so the caller must not change it afterwards."""
        if events:
            self._dealt_with.append(events)

    def without_earlier(self, events: list[OrderEvent]) -> list[OrderEvent]:
        """Remove from a received batch the events that an earlier session dealt with."""
        if not self._earlier:
            return events
        with self._lock:
            news = []
            for event in events:
                sequence, place = name_of(event)
                if (event.class_number, place, sequence) in self._earlier:
                    self._earlier.remove((event.class_number, place, sequence))
                    self._dealt_with.append((event,))
                else:
                    news.append(event)
            return news

    def deal_with_all_but_kept_fills(self) -> None:
        """For a program that closes without reading."""
        with self._lock:
            self._process_queues()
            for number, owed in list(self._owed.items()):
                for name in list(owed.waiting):
                    if name not in owed.kept_fills:
                        self._finish(number, owed, name)

    def keep_owed(self, fill: OrderEvent) -> None:
        """Keep this fill owed even through a normal close."""
        with self._lock:
            self._process_queues()
            owed = self._owed[fill.class_number]
            owed.kept_fills.add(name_of(fill))

    def is_owed(self, event: OrderEvent) -> bool:
        owed = self._owed.get(event.class_number)
        return owed is not None and name_of(event) in owed.kept_fills

    def take_news(self) -> Confirmed | None:
        """Return the next confirmation, with only the cursors that have moved, or None if nothing is new."""
        with self._lock:
            # Batches that wait whole for the program are left for the quick way, once it has dealt with them.
            if self._dealt_with or (self._batches and not self._batches[0][1]):
                self._process_queues()
            if not self._has_news:
                return None
            moved, self._moved, self._has_news = self._moved, Cursors(), False
            return Confirmed(moved.pack(), self._beyond())

    def confirm_all_again(self) -> None:
        """Call this after a new login, since confirmations that were in flight may have been lost."""
        with self._lock:
            self._moved, self._has_news = self._cursors.copy(), True

    def whole(self) -> Confirmed:
        with self._lock:
            self._process_queues()
            return Confirmed(self._cursors.pack(), self._beyond())

    def _process_queues(self) -> None:
        # In this order, so that each event's batch is among those taken.
        dealt_with = [self._dealt_with.popleft() for _ in range(len(self._dealt_with))]
        batches = [self._batches.popleft() for _ in range(len(self._batches))]
        if not self._owed and sum(map(len, dealt_with)) == sum([count for _, count in batches]):
            for batch, _ in batches:  # the usual case, which needs no look at single events
                self._cursors.advance(batch)
                self._moved.advance(batch)
                self._has_news = True
            return
        for batch, _ in batches:
            self._owe(batch)
        for event in chain.from_iterable(dealt_with):
            owed = self._owed.get(event.class_number)
            if owed is not None:
                self._finish(event.class_number, owed, name_of(event))

    def _owe(self, batch: bytes) -> None:
        unknown = []
        accepted = 0  # the sequence number of the last of our own commands
        reader = Reader(batch)
        while reader.next():
            owed = self._owed.get(reader.class_number)
            if owed is None:
                owed = self._owed[reader.class_number] = Owed()
            if reader.kind == codes.Kind.FILL:
                self._fill.read(reader)
                name = reader.sequence, 2 * self._fill.index + (self._fill.side == codes.Side.SELL)
                if reader.sequence != accepted or reader.sequence < self._first_sequence:
                    owed.kept_fills.add(name)
            elif reader.kind in self._known:
                self._event.read(reader)
                name = reader.sequence, 2 * self._event.index
                accepted = reader.sequence if reader.kind == codes.Kind.ACCEPTED else accepted
            else:
                name = reader.sequence, -1 - reader.at
                unknown.append((reader.class_number, owed, name))
            owed.waiting.append(name)
        for number, owed, name in unknown:
            self._finish(number, owed, name)

    def _finish(self, class_number: int, owed: Owed, name: Name) -> None:
        self._has_news = True
        owed.done.add(name)
        owed.kept_fills.discard(name)
        while owed.waiting and owed.waiting[0] in owed.done:
            name = owed.waiting.popleft()
            owed.of_this_command.append(name)
            if not owed.waiting or owed.waiting[0][0] != name[0]:
                self._cursors.reach(class_number, name[0])
                self._moved.reach(class_number, name[0])
                owed.done.difference_update(owed.of_this_command)
                owed.of_this_command.clear()
        if not owed.waiting:
            self._owed.pop(class_number, None)

    def _beyond(self) -> bytes:
        """Name the events that were dealt with out of order. Any beyond the limit are sent again, as after a crash."""
        names = list(self._earlier)
        for number, owed in self._owed.items():
            for sequence, place in owed.done:
                if len(names) >= MAX_BEYOND:
                    break
                if place >= 0:
                    names.append((number, place, sequence))
        return b"".join([EVENT_NAME.pack(*name) for name in sorted(names)])


def name_of(event: OrderEvent) -> Name:
    """The two fills of a port that trades with itself share an index."""
    return event.sequence, 2 * event.index + (type(event) is Fill and event.side == "sell")
