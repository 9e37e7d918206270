"""The router's end of its links to the shards, the replay workers and the aggregator, which share one socket.

A slot is a place for one process: a shard's slot is its number, and each of the two replay workers has a name. The
router does not start processes. It lists the slots that it wants in its heartbeat, and the supervisor keeps a process
running in each. Every slot has a `Feeder`, which decides what that process is sent.

A process names its slot and its incarnation in its socket's identity. The incarnation rises with every start, so the
first frame from a higher incarnation shows that the slot has a new process. The feeder then gets a new `Link`, which
numbers frames and sends lost ones again, and starts again from the newest snapshot. Frames from older incarnations are
ignored. A restart of the whole exchange is no special case, because every new process starts behind.

A shard's events go to the fan-out, and its other answers go to the job that asked. If a shard cannot load a snapshot,
the snapshot is set aside and the shard starts from an earlier one. If a shard crashes again and again,
`crash_search.py` finds the command at fault. The router then sequences a `Fault`, which makes every later replay leave
that command out, and halts the class.

The aggregator is not fed by the router, and its frames are not numbered. It says how far it has stored each shard's
events, and whether it lacks events that only a replay can give.
"""

from collections.abc import Callable
from functools import partial

import msgspec

from router.journal import Block, Journal
from router.sequencing.partition import Partition
from router.settings import RouterSettings
from router.setup.controls import ControlCommands
from router.shards.recovery_feeder import MOVED, Feeder
from router.snapshots.file import BadSnapshot, SnapshotFile
from router.snapshots.store import SnapshotStore
from router.state import RouterState
from strikebook._server import control_messages
from strikebook._server.control_messages import Identity, Progress
from strikebook._server.definitions import Fault, Halt
from strikebook._server.environment import Environment
from strikebook._server.questions import Ask, Reply
from strikebook.messages import codes
from strikebook.wire import sockets
from strikebook.wire.frames import Frame, Type, read_frame

_FRAMES_A_TURN = 64
_EVENTS, _PROGRESS, _QUESTION = Type.EVENTS, Type.PROGRESS, Type.QUESTION


class ShardLinks:
    """Attaches each new process to the feeder of its slot, and hands on what the processes send."""

    def __init__(
        self,
        settings: RouterSettings,
        state: RouterState,
        journal: Journal,
        store: SnapshotStore,
        partition: Partition,
        controls: ControlCommands,
        alarm: Callable[[str], None],
        environment: Environment,
    ) -> None:
        self.environment = environment  # also for the jobs and the replay workers that use these links
        self.socket = environment.listen(settings.shards_address)
        self.journal = journal
        self.store = store
        self.feeders: list[Feeder] = []  # the shards', by number
        self.by_slot: dict[str, Feeder] = {}  # the shards' feeders and the replay workers'
        self.generations: dict[str, int] = {}  # a slot that is given up and wanted again needs a new process
        self.on_replayed_events: Callable[[bytes, int], None] | None = None  # takes the events of the members' replay
        self.aggregator_cursors: dict[int, int] | None = None  # set while the aggregator lacks events
        self.report_replies: dict[int, Reply | None] = {}  # the aggregator's replies, by question id
        self._aggregator: bytes | None = None  # the aggregator's identity
        self._settings = settings
        self._reference = state.reference
        self._fanout = state.fanout
        self._partition = partition
        self._controls = controls
        self._alarm = alarm
        self._by_identity: dict[bytes, Feeder] = {}
        self._newest: dict[str, int] = {}  # incarnations, by slot
        self._reported = 0
        self._settled = state.settled
        self._generation = 0
        self.resize(partition.shards)

    def resize(self, shards: int) -> None:
        self._partition.resize(shards)
        self._fanout.resize(shards)
        while len(self.feeders) > shards:
            self.close_slot(self.feeders.pop().slot)
        for number in range(len(self.feeders), shards):
            self.feeders.append(self.open_slot(str(number), partial(_select, self._partition, number)))

    def open_slot(self, slot: str, select: Callable[[bytes], bytes]) -> Feeder:
        self._generation += 1
        self.generations[slot] = self._generation
        self.by_slot[slot] = Feeder(slot, self.journal, select, self.environment.limits)
        return self.by_slot[slot]

    def close_slot(self, slot: str) -> None:
        del self.generations[slot]
        self.by_slot[slot].replies.clear()
        if (identity := self.by_slot.pop(slot).identity) is not None:
            del self._by_identity[identity.pack()]

    def pass_on(self, block: Block) -> None:
        """Give each shard its part of a block, which must already be in the journal."""
        for feeder, records in zip(self.feeders, self._partition.split(block.records), strict=True):
            feeder.pass_on(block, records)

    def catch_up(self) -> bool:
        """Feed the shards that lag. Nothing may be uncommitted. Return whether there is more to do at once."""
        more = False
        for feeder in self.feeders:
            if feeder.needs_start:
                number = int(feeder.slot)
                self.start(
                    feeder,
                    self.store.newest(),
                    self._partition.classes_of(number),
                    self._fanout.duplicates.by_shard[number],
                )
            more |= self.send_next(feeder)
        return more

    def start(self, feeder: Feeder, snapshot: SnapshotFile | None, classes: list[int], quiet_through: int) -> None:
        is_first = snapshot is None and codes.NO_CLASS in classes
        feeder.start(control_messages.Start(is_first, self._reference.faults, quiet_through), snapshot, classes)

    def send_next(self, feeder: Feeder) -> bool:
        try:
            return feeder.send_next()
        except BadSnapshot as error:
            self._fall_back(feeder, str(error))
            return True

    def _fall_back(self, feeder: Feeder, why: str) -> None:
        assert feeder.snapshot is not None
        self.store.condemn(feeder.snapshot, why)
        self.store.set_bad_ones_aside(self._alarm)
        feeder.reset()

    def receive(self) -> None:
        for sender, data in self.socket.routed_arrivals(_FRAMES_A_TURN):
            if data is None:
                continue
            frame = read_frame(data)
            if frame.type == _PROGRESS:
                self._note_progress(msgspec.msgpack.decode(frame.payload, type=Progress))
                self._aggregator = sender
                continue
            if frame.type == _QUESTION:
                _take_reply(msgspec.msgpack.decode(frame.payload, type=Reply), self.report_replies)
                continue
            feeder = self._by_identity.get(sender) or self._attach(sender)
            if feeder is not None and feeder.receive(frame):
                self._take(feeder, frame)

    def _take(self, feeder: Feeder, frame: Frame) -> None:
        if frame.type == _EVENTS:
            if feeder.slot.isdigit():
                self._fanout.route(int(feeder.slot), frame.payload, frame.mark)
            elif feeder.slot == control_messages.MEMBERS and self.on_replayed_events is not None:
                self.on_replayed_events(frame.payload, frame.mark)
            feeder.note_done(frame.mark)
        elif frame.type == Type.TIMER:
            feeder.next_timer = frame.mark
        elif frame.type == Type.PIECE:
            pending_save = feeder.pending_save
            if (
                pending_save is not None
                and pending_save.id == frame.mark
                and (part := pending_save.assembler.add(frame.payload))
            ):
                pending_save.parts.append(part)
        elif isinstance(
            control_message := control_messages.read_control_message(frame.payload), control_messages.Saved
        ):
            if feeder.pending_save is not None and feeder.pending_save.id == control_message.id:
                feeder.pending_save.pause_ms = control_message.pause_ms
        elif isinstance(control_message, Reply):
            _take_reply(control_message, feeder.replies)
        elif isinstance(control_message, control_messages.Unreadable):
            if control_message.mark == MOVED:
                self._alarm(
                    f"shard {feeder.slot} could not load {control_message.text}; it starts again from a snapshot"
                )
                feeder.reset()
            elif feeder.snapshot is not None and feeder.snapshot.sequence == control_message.mark:
                self._fall_back(feeder, f"{feeder.snapshot.path} is bad: {control_message.text}")

    def _attach(self, sender: bytes) -> Feeder | None:
        identity = control_messages.read_identity(sender)
        if identity is None or identity.incarnation <= self._newest.get(identity.slot, self._settings.incarnation):
            return None
        if (feeder := self.by_slot.get(identity.slot)) is None:
            return None
        self._newest[identity.slot] = identity.incarnation
        if feeder.identity is not None:
            del self._by_identity[feeder.identity.pack()]
            if identity.follows_crash:
                self._look_into_crash(feeder, feeder.identity)
        self._by_identity[sender] = feeder
        feeder.attach(identity, sockets.Peer(self.socket, sender).transmit)
        return feeder

    def _look_into_crash(self, feeder: Feeder, identity: Identity) -> None:
        if feeder.snapshot is not None and feeder.search.is_on:
            if self.store.pass_over(feeder.snapshot):
                self._alarm(f"loading {feeder.snapshot.path} crashes a shard; an earlier start is used instead")
        elif not identity.slot.isdigit():
            feeder.search.note_crash(feeder.fed, None, [])  # a command that crashes a worker does so to a shard first
        elif fault := feeder.search.note_crash(
            feeder.fed, feeder.running, self._partition.classes_of(int(feeder.slot))
        ):
            self._halt_for(fault, int(feeder.slot))

    def _halt_for(self, fault: Fault, shard: int) -> None:
        number = fault.class_number
        name = f"class {self._reference.class_names[number]}" if number else "the class of unlisted roots"
        crash = f"command {fault.sequence:,} crashes shard {shard} again and again, in {name}"
        known = max(self._fanout.duplicates.routed_through(number, shard), self._settings.recorded.get(number, 0))
        if fault.sequence <= known:
            self._alarm(f"{crash}; it ran before, so it cannot be left out, and the shard's classes cannot trade")
        elif (fault.sequence, number) in self._reference.faults:
            self._alarm(f"{crash}, even with the class halted and empty, so the shard's classes cannot trade")
        else:
            self._controls.sequence(fault, number)
            self._controls.sequence(Halt(number, True), number)
            self._alarm(f"{crash}; the class is halted, and takes only cancels until `admin resume`")

    def _note_progress(self, progress: Progress) -> None:
        self.aggregator_cursors = progress.cursors
        for sender, mark in progress.marks.items():
            if feeder := self._by_identity.get(sender):
                feeder.note_stored(mark)

    def ask_aggregator(self, ask: Ask) -> None:
        """The question may be lost, so the caller repeats it."""
        if self._aggregator is not None:
            frame = Frame(Type.QUESTION, payload=control_messages.pack_control_message(ask))
            sockets.Peer(self.socket, self._aggregator).transmit(frame.pack())

    def on_heartbeat(self) -> None:
        for feeder in self.by_slot.values():
            feeder.on_heartbeat()

    def next_timer(self, after: int) -> int:
        soonest = 0
        for feeder in self.feeders:
            if feeder.next_timer > after and not 0 < soonest < feeder.next_timer:
                soonest = feeder.next_timer
        return soonest

    def settled(self) -> int:
        """Every event up to this sequence number has been routed, though a restarted shard may be repeating some."""
        self._settled = max(self._settled, min(feeder.settled for feeder in self.feeders))
        return self._settled

    def reported(self) -> int:
        """The reports hold every event up to this sequence number."""
        self._reported = max(self._reported, min(feeder.reported for feeder in self.feeders))
        return self._reported

    def snapshots_in_use(self) -> list[SnapshotFile | None]:
        return [feeder.snapshot for feeder in self.by_slot.values()]


def _take_reply(reply: Reply, awaited: dict[int, Reply | None]) -> None:
    if reply.id in awaited:
        awaited[reply.id] = reply


def _select(partition: Partition, shard: int, records: bytes) -> bytes:
    """Compiled code cannot pass a `cpdef` method on as a value."""
    return partition.select(records, shard)
