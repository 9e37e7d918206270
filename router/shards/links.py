"""The socket on which shards, replay workers and the aggregator reach the router, and each shard's start."""

from collections.abc import Callable
from functools import partial

import msgspec

from router.controls import Controls
from router.journal import Block, Journal
from router.partition import Partition
from router.settings import RouterSettings
from router.shards.feed import MOVED, Feed
from router.snapshots.file import BadSnapshot, SnapshotFile
from router.snapshots.store import SnapshotStore
from router.state import Memory
from strikebook import codes
from strikebook.definitions import Fault, Halt
from strikebook.wire import errands, sockets
from strikebook.wire.errands import Identity, Progress
from strikebook.wire.frames import Frame, Type, read_frame

_FRAMES_A_TURN = 64


class ShardLinks:
    """A resumed journal is no special case: every new process starts behind, from the newest snapshot."""

    def __init__(
        self,
        settings: RouterSettings,
        memory: Memory,
        journal: Journal,
        store: SnapshotStore,
        partition: Partition,
        controls: Controls,
        alarm: Callable[[str], None],
    ) -> None:
        self.socket = sockets.listen(settings.shards_address)
        self.journal = journal
        self.store = store
        self.feeds: list[Feed] = []  # the shards', by number
        self.by_slot: dict[str, Feed] = {}  # the workers' too
        self.generations: dict[str, int] = {}  # a slot that is given up and wanted again needs a new process
        self.on_remade: Callable[[bytes, int], None] | None = None  # for the members' worker's events
        self.aggregator_cursors: dict[int, int] | None = None  # while it lacks events
        self._settings = settings
        self._directory = memory.directory
        self._fanout = memory.fanout
        self._partition = partition
        self._controls = controls
        self._alarm = alarm
        self._by_identity: dict[bytes, Feed] = {}
        self._newest: dict[str, int] = {}  # incarnations, by slot
        self._reported = 0
        self._settled = memory.settled
        self._generation = 0
        self.resize(partition.shards)

    def resize(self, shards: int) -> None:
        self._partition.resize(shards)
        self._fanout.resize(shards)
        while len(self.feeds) > shards:
            self.close_slot(self.feeds.pop().slot)
        for number in range(len(self.feeds), shards):
            self.feeds.append(self.open_slot(str(number), partial(self._partition.select, shard=number)))

    def open_slot(self, slot: str, select: Callable[[bytes], bytes]) -> Feed:
        self._generation += 1
        self.by_slot[slot], self.generations[slot] = Feed(slot, self.journal, select), self._generation
        return self.by_slot[slot]

    def close_slot(self, slot: str) -> None:
        del self.generations[slot]
        if (identity := self.by_slot.pop(slot).identity) is not None:
            del self._by_identity[identity.pack()]

    def pass_on(self, block: Block) -> None:
        """Only once the block is in the journal."""
        for feed, records in zip(self.feeds, self._partition.split(block.records), strict=True):
            feed.pass_on(block, records)

    def catch_up(self) -> bool:
        """Feed those that lag, when nothing is uncommitted. Return whether there is more to do at once."""
        more = False
        for feed in self.feeds:
            if feed.needs_start:
                number = int(feed.slot)
                self.start(feed, self.store.newest(), self._partition.classes_of(number), self._fanout.passed[number])
            more |= self.pump(feed)
        return more

    def start(self, feed: Feed, snapshot: SnapshotFile | None, classes: list[int], quiet_through: int) -> None:
        is_first = snapshot is None and codes.NO_CLASS in classes
        feed.start(errands.Start(is_first, self._directory.faults, quiet_through), snapshot, classes)

    def pump(self, feed: Feed) -> bool:
        try:
            return feed.pump()
        except BadSnapshot as error:
            self._fall_back(feed, str(error))
            return True

    def _fall_back(self, feed: Feed, why: str) -> None:
        assert feed.snapshot is not None
        self.store.condemn(feed.snapshot, why)
        self.store.set_bad_ones_aside(self._alarm)
        feed.reset()

    def receive(self) -> None:
        for sender, data in sockets.routed_arrivals(self.socket, _FRAMES_A_TURN):
            if data is None:
                continue
            frame = read_frame(data)
            if frame.type == Type.PROGRESS:
                self._note_progress(msgspec.msgpack.decode(frame.payload, type=Progress))
            elif (feed := self._by_identity.get(sender) or self._attach(sender)) and feed.receive(frame):
                self._take(feed, frame)

    def _take(self, feed: Feed, frame: Frame) -> None:
        if frame.type == Type.EVENTS:
            if feed.slot.isdigit():
                self._fanout.sort(int(feed.slot), frame.payload, frame.mark)
            elif feed.slot == errands.MEMBERS and self.on_remade is not None:
                self.on_remade(frame.payload, frame.mark)
            feed.note_done(frame.mark)
        elif frame.type == Type.TIMER:
            feed.next_timer = frame.mark
        elif frame.type == Type.PIECE:
            saving = feed.saving
            if saving is not None and saving.id == frame.mark and (part := saving.assembler.add(frame.payload)):
                saving.parts.append(part)
        elif isinstance(errand := errands.read_errand(frame.payload), errands.Saved):
            if feed.saving is not None and feed.saving.id == errand.id:
                feed.saving.pause_ms = errand.pause_ms
        elif isinstance(errand, errands.Unreadable):
            if errand.mark == MOVED:
                self._alarm(f"shard {feed.slot} could not load {errand.text}; it starts again from a snapshot")
                feed.reset()
            elif feed.snapshot is not None and feed.snapshot.sequence == errand.mark:
                self._fall_back(feed, f"{feed.snapshot.path} is bad: {errand.text}")

    def _attach(self, sender: bytes) -> Feed | None:
        identity = errands.read_identity(sender)
        if identity is None or identity.incarnation <= self._newest.get(identity.slot, self._settings.incarnation):
            return None
        if (feed := self.by_slot.get(identity.slot)) is None:
            return None
        self._newest[identity.slot] = identity.incarnation
        if feed.identity is not None:
            del self._by_identity[feed.identity.pack()]
            if identity.follows_crash:
                self._look_into_crash(feed, feed.identity)
        self._by_identity[sender] = feed
        feed.attach(identity, sockets.Peer(self.socket, sender).transmit)
        return feed

    def _look_into_crash(self, feed: Feed, identity: Identity) -> None:
        if feed.snapshot is not None and feed.search.is_on:
            self._fall_back(feed, f"{feed.snapshot.path} is bad: loading it crashes a shard")
        elif not identity.slot.isdigit():
            feed.search.note_crash(feed.fed, None, [])  # a command that crashes a worker does so to a shard first
        elif fault := feed.search.note_crash(feed.fed, feed.running, self._partition.classes_of(int(feed.slot))):
            self._halt_for(fault, int(feed.slot))

    def _halt_for(self, fault: Fault, shard: int) -> None:
        number = fault.class_number
        name = f"class {self._directory.class_names[number]}" if number else "the class of unlisted roots"
        crash = f"command {fault.sequence:,} crashes shard {shard} again and again, in {name}"
        known = max(self._fanout.sorted_through(number, shard), self._settings.recorded.get(number, 0))
        if fault.sequence <= known:
            self._alarm(f"{crash}; it ran before, so it cannot be left out, and the shard's classes cannot trade")
        elif (fault.sequence, number) in self._directory.faults:
            self._alarm(f"{crash}, even with the class halted and empty, so the shard's classes cannot trade")
        else:
            self._controls.sequence(fault, number)
            self._controls.sequence(Halt(number, True), number)
            self._alarm(f"{crash}; the class is halted, and takes only cancels until `admin resume`")

    def _note_progress(self, progress: Progress) -> None:
        self.aggregator_cursors = progress.cursors
        for sender, mark in progress.marks.items():
            if feed := self._by_identity.get(sender):
                feed.note_stored(mark)

    def beat(self) -> None:
        for feed in self.by_slot.values():
            feed.beat()

    def next_timer(self, after: int) -> int:
        return min((feed.next_timer for feed in self.feeds if feed.next_timer > after), default=0)

    def settled(self) -> int:
        """Every event up to this sequence number has been sorted, though a shard may be going over them again."""
        self._settled = max(self._settled, min(feed.settled for feed in self.feeds))
        return self._settled

    def reported(self) -> int:
        """The reports hold every event up to this sequence number."""
        self._reported = max(self._reported, min(feed.reported for feed in self.feeds))
        return self._reported

    def snapshots_in_use(self) -> list[SnapshotFile | None]:
        return [feed.snapshot for feed in self.by_slot.values()]
