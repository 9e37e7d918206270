"""Decides what one shard or replay worker is sent next: a snapshot, then the journal, then each new block.

A shard stores nothing, so starting, restarting, lagging and joining are all the same case: the shard is behind. A
feeder first sends `Start` and the shard's parts of a snapshot. It then reads the journal from the snapshot's position,
and sends the commands of the shard's classes. Once the feeder has reached the journal's end, `pass_on` sends each new
block as soon as the block is durable. If too much is unacknowledged, the feeder lets new blocks go by, and reads them
from the journal later. So a slow shard costs bounded memory and holds up no other shard.

A control message, such as a request to save or a question, is queued with a sequence number, and is sent exactly after
the commands up to that number. That is how all shards save or answer at the same point without waiting for each other.

A shard answers each frame of commands with one frame of events, which names the sequence number that it has reached. A
feeder tracks these sequence numbers:

- `offered`: the journal has been searched for this shard's commands up to here.
- `fed`: the shard has been sent its commands up to here.
- `done`: the shard has answered up to here.
- `settled`: the shard has no more events to give up to here. A live shard is not sent the blocks that have nothing for
  it, so for an idle shard this is `offered`.
- `reported`: the aggregator has stored the shard's events up to here.

After a crash, a `CrashSearch` makes the feeder send smaller frames, one at a time, to find the command at fault.
"""

import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator

from router.journal import BEGINNING, Block, Journal, JournalReader
from router.shards.crash_search import CrashSearch, Outgoing
from router.snapshots.file import SnapshotFile
from strikebook._server import control_messages
from strikebook._server.buffer_limits import BufferLimits
from strikebook._server.control_messages import Identity, SnapshotPart
from strikebook._server.questions import Ask, Reply
from strikebook.errors import StorageError, Unreachable
from strikebook.wire.frames import Frame, Type
from strikebook.wire.link import Link, Transmit

MOVED = -1  # marks the pieces of a class that is moved; a snapshot's pieces carry its sequence number
_MOST_CONTROL_MESSAGES = 1024  # the most that may wait for a shard that lags
_IDLE_HEARTBEATS = 2
_COMMANDS = Type.COMMANDS


class PendingSave:
    """A shard's answer to `Save`, as it comes in."""

    def __init__(self, id: int, slot: str) -> None:
        self.id = id
        self.slot = slot
        self.assembler = control_messages.Assembler()
        self.parts: list[tuple[SnapshotPart, list[memoryview]]] = []
        self.pause_ms: float | None = None  # set when the answer is complete
        self.is_lost = False

    def is_done(self) -> bool:
        if self.is_lost:
            raise Unreachable(f"shard {self.slot} started again meanwhile")
        return self.pause_ms is not None


class Feeder:
    """`select` picks this shard's records out of a batch."""

    def __init__(self, slot: str, journal: Journal, select: Callable[[bytes], bytes], limits: BufferLimits) -> None:
        self.slot = slot
        self.identity: Identity | None = None
        self.link: Link | None = None
        self.needs_start = self.is_adopting = False
        self.snapshot: SnapshotFile | None = None  # set while the shard is loading it
        self.offered = 0  # the journal has been looked through to here
        self.fed = 0  # the last sequence number that the shard was sent
        self.done = 0
        self.limit: int | None = None  # while set, no later command is sent
        self.next_timer = 0
        self.search = CrashSearch()
        self.replies: dict[int, Reply | None] = {}  # by question id; None until the reply has come
        self._pending_save: weakref.ref[PendingSave] | None = None  # weak, so that it is freed with the job that asked
        self._journal = journal
        self._select = select
        self._limits = limits
        self._max_backlog = limits.shard_backlog
        self._position = BEGINNING
        self._reading: tuple[JournalReader, Iterator[Block]] | None = None
        self._control_messages: deque[tuple[int, Iterator[Outgoing]]] = deque()
        self._sending: Iterator[Outgoing] | None = None
        self._unanswered: deque[Outgoing] = deque()
        self._goal = 0
        self._last_save_id = 0
        self._unreported: deque[tuple[int, int]] = deque()  # frame and sequence numbers
        self._reported = self._idle_heartbeats = 0

    @property
    def is_ready(self) -> bool:
        """Whether the shard has caught up with the journal as the journal was when the shard started."""
        return self.link is not None and not self.needs_start and self.snapshot is None and self.settled >= self._goal

    @property
    def settled(self) -> int:
        """The shard has no more events to give up to this sequence number."""
        return self.done if self._unanswered or not self._is_sent_all() else self.offered

    @property
    def reported(self) -> int:
        """The aggregator has stored all events of the shard's classes up to this sequence number."""
        if not self._unreported and self._is_sent_all():
            self._reported = self.offered
        return self._reported

    @property
    def running(self) -> Outgoing | None:
        return self._unanswered[0] if self._unanswered else None

    @property
    def pending_save(self) -> PendingSave | None:
        return None if self._pending_save is None else self._pending_save()

    def _is_sent_all(self) -> bool:
        return self._sending is None and not self._control_messages and not self.needs_start and self.link is not None

    def attach(self, identity: Identity, transmit: Transmit) -> None:
        self.identity, self.link = identity, Link(transmit, window=self._limits.link_window)
        self.reset()

    def reset(self) -> None:
        self.needs_start, self.snapshot, self._sending, self._reading = True, None, None, None
        self.is_adopting = False
        self.offered = self.fed = self.done = self.next_timer = self._reported = 0
        for queue in (self._control_messages, self._unanswered, self._unreported, self.replies):
            queue.clear()
        if self.pending_save is not None:
            self.pending_save.is_lost = True

    def start(self, start: control_messages.Start, snapshot: SnapshotFile | None, classes: Iterable[int]) -> None:
        self.needs_start, self.snapshot, self._goal = False, snapshot, self._journal.last_sequence
        self._position = BEGINNING if snapshot is None else snapshot.start
        self.offered = self._position.last_sequence
        self._sending = self._loading(start, snapshot, list(classes))

    def _loading(
        self, start: control_messages.Start, snapshot: SnapshotFile | None, classes: list[int]
    ) -> Iterator[Outgoing]:
        yield _control_message(start)
        if snapshot is not None:
            for number in (control_messages.SHARED, *filter(snapshot.parts.__contains__, classes)):
                chunks = snapshot.chunks(number)
                for piece in control_messages.pieces_of(snapshot.parts[number], chunks):
                    yield Outgoing(Type.PIECE, piece, snapshot.sequence)
        yield Outgoing(_COMMANDS, b"", self.offered)

    def save(self, classes: list[int] | None) -> PendingSave:
        """Ask for these classes, or for all, as they are after the last command that is in the journal now."""
        self._last_save_id += 1
        self._pending_save = weakref.ref(pending_save := PendingSave(self._last_save_id, self.slot))
        sequence = self._journal.last_sequence
        self._add_control_message(
            sequence,
            Outgoing(_COMMANDS, b"", sequence),
            _control_message(control_messages.Save(self._last_save_id, classes)),
        )
        return pending_save

    @property
    def can_be_asked(self) -> bool:
        return self.link is not None and not self.needs_start and len(self._control_messages) < _MOST_CONTROL_MESSAGES

    def ask(self, ask: Ask) -> None:
        self.replies[ask.id] = None
        if self.offered == ask.sequence and self._is_sent_all() and self.link and self.link.backlog < self._max_backlog:
            self._send(_control_message(ask))  # so that the next block need not be read back from the journal
        else:
            self._add_control_message(ask.sequence, _control_message(ask))

    def awaits(self, id: int) -> bool:
        return id in self.replies and self.replies[id] is None

    def release(self, class_number: int) -> None:
        self._add_control_message(self.offered, _control_message(control_messages.Release(class_number)))

    def adopt(self, part: SnapshotPart, chunks: list[memoryview]) -> None:
        """Give the shard a moved class. `limit` has held the shard at the point where the class was saved."""
        pieces = [Outgoing(Type.PIECE, piece, MOVED) for piece in control_messages.pieces_of(part, chunks)]
        self._add_control_message(self.offered, *pieces, Outgoing(_COMMANDS, b"", self.offered))
        self.is_adopting = True
        self._unreported.clear()
        self._reported = 0  # until the aggregator has seen that it lacks nothing of the class's past

    def _add_control_message(self, sequence: int, *frames: Outgoing) -> None:
        self._control_messages.append((sequence, iter(frames)))

    def pass_on(self, block: Block, records: bytes) -> None:
        """Send a block that is now durable. A feeder that cannot take it now reads it from the journal later."""
        is_next = self.offered + 1 == block.first_sequence and self.limit is None and not self.search.is_on
        if is_next and self._is_sent_all() and self.link is not None and self.link.backlog < self._max_backlog:
            self.offered, self._position, self._reading = block.last_sequence, self._journal.end, None
            if records:
                self._send(Outgoing(_COMMANDS, records, block.last_sequence))

    def send_next(self) -> bool:
        """Send one waiting frame, if there is one and the backlog allows. Return whether a frame was sent."""
        while self._sending is not None or self._find_more():
            assert self.link is not None and self._sending is not None
            if self.link.backlog >= self._max_backlog or (self.search.is_on and self._unanswered):
                return False
            if outgoing := next(self._sending, None):
                self._send(outgoing)
                return True
            self._sending = None
        return False

    def _find_more(self) -> bool:
        end = self._journal.last_sequence if self.limit is None else self.limit
        if (self.offered >= end and not self._control_messages) or self.link is None or self.needs_start:
            return False
        if self._control_messages and self._control_messages[0][0] <= self.offered:
            self._sending = self._control_messages.popleft()[1]
        else:
            self._sending = self._from_journal(self._control_messages[0][0] if self._control_messages else end)
        return True

    def _from_journal(self, end: int) -> Iterator[Outgoing]:
        batch, size = [], 0
        while size < self._limits.catch_up_batch and self._position.last_sequence < end:
            batch.append(self._next_block().records)
            size += len(batch[-1]) + 256  # a small block costs more than its bytes
        self.offered = self._position.last_sequence
        # A frame goes even if it is empty, since a request may wait for this shard to pass its commands.
        yield from self.search.frames_for(self._select(b"".join(batch)), self.offered)

    def _next_block(self) -> Block:
        block = None if self._reading is None else next(self._reading[1], None)
        if self._reading is None or block is None:
            reader = JournalReader(self._journal.directory, self._position)
            self._reading = reader, iter(reader)
            if (block := next(self._reading[1], None)) is None:
                raise StorageError(f"the journal's last segment is damaged at offset {self._position.offset}")
        self._position = self._reading[0].position
        return block

    def _send(self, outgoing: Outgoing) -> None:
        assert self.link is not None
        self.link.send(outgoing.type, outgoing.payload, outgoing.mark)
        if outgoing.type == _COMMANDS:
            self.fed = outgoing.mark
            if len(self._unreported) >= self._limits.unreported_frames:
                self._unreported.pop()
            self._unreported.append((self.link.sent, outgoing.mark))
        if outgoing.type == _COMMANDS or outgoing.probes is not None:
            # Only a crash search needs to look at the frames that were sent.
            self._unanswered.append(outgoing if self.search.is_on else _ANY_FRAME)

    def receive(self, frame: Frame) -> bool:
        return self.link is not None and self.link.receive(frame)

    def note_done(self, through: int) -> None:
        self._unanswered.popleft()
        self.done, self.snapshot, self.is_adopting = through, None, False
        if self.search.is_on:
            self.search.note_done(through)

    def note_stored(self, frame_number: int) -> None:
        while self._unreported and self._unreported[0][0] <= frame_number:
            self._reported, self._idle_heartbeats = self._unreported.popleft()[1], 0

    def on_heartbeat(self) -> None:
        if self.link is None:
            return
        self.link.beat()
        # An aggregator that has started again does not know what its predecessor stored last.
        is_waiting = self._unreported and self.pending_save is None and not self._unanswered and self._is_sent_all()
        self._idle_heartbeats = self._idle_heartbeats + 1 if is_waiting else 0
        if self._idle_heartbeats > _IDLE_HEARTBEATS and self.slot != control_messages.MEMBERS:
            self._idle_heartbeats = 0
            self._send(Outgoing(_COMMANDS, b"", self.offered))


def _control_message(control_message: control_messages.ControlMessage) -> Outgoing:
    return Outgoing(Type.CONTROL_MESSAGE, control_messages.pack_control_message(control_message))


_ANY_FRAME = Outgoing(_COMMANDS, b"")
