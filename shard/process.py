"""The thin process around an engine: commands from the router, events to it and to the aggregator."""

import gc
import math
from collections import deque
from collections.abc import Iterator

from shard.engine import COMPILED, Engine
from shard.snapshot.restore import load_part
from strikebook._server import control_messages, questions
from strikebook._server.control_messages import Identity, SnapshotPart
from strikebook._server.environment import REAL, Environment
from strikebook._server.role import HEARTBEAT_MS
from strikebook._server.supervision import AnyRequest, ControlReply, GetShardStatus, Heartbeat, ShardStatus
from strikebook.errors import ProtocolError, StorageError
from strikebook.wire import sockets
from strikebook.wire.cursors import read_cursors
from strikebook.wire.curve import as_host
from strikebook.wire.frames import Frame, Type, read_frame
from strikebook.wire.keys import PortKey
from strikebook.wire.link import Link

REPORT_WINDOW = 32 << 20  # it acknowledges only what it has committed, so much must be on its way
_PIECES_AHEAD = 2 << 20  # bytes; any more would delay the events behind them
_FRAMES_A_TURN = 16


class Shard:
    """It keeps nothing on disk: the router tells each new one what to load and what to run.

    A replay worker is a shard of all classes, whose events go only to the router or only to the aggregator.
    It wakes the aggregator at most once in `report_gap_ms`, for where that would take a CPU from the orders' answers.
    """

    files: tuple[int, ...] = ()

    def __init__(
        self,
        identity: Identity,
        router: str,
        aggregator: str,
        report_gap_ms: int = 0,
        shows_depth: bool = False,
        hosts_key: PortKey | None = None,
        environment: Environment = REAL,
        engine_class: type[Engine] = Engine,
    ) -> None:
        self._time, self._limits, self._random_bits = environment.time, environment.limits, environment.random_bits
        self._engine_class = engine_class
        self.sockets = [
            environment.connect(each, identity.pack(), as_host(hosts_key, each)) for each in (router, aggregator)
        ]
        self._router = Link(sockets.Peer(self.sockets[0]).transmit, window=self._limits.link_window)
        self._aggregator = Link(sockets.Peer(self.sockets[1]).transmit, window=REPORT_WINDOW)
        self._slot = identity.slot
        self._shows_depth = shows_depth
        self._engine: Engine | None = None
        self._has_loaded = False  # a class, since its last commands
        self._last_image = self._last_frame = 0  # frame numbers: ours to the aggregator, and the router's
        self._is_broken = False  # it holds part of a snapshot that it could not load
        self._start = control_messages.Start(False, [], 0)
        self._assembler = control_messages.Assembler()
        self._inbox: deque[Frame] = deque()
        self._replies: deque[Iterator[tuple[Type, bytes, int]]] = deque()
        self._sequence = 0
        self._next_timer = 0
        self._report_gap = report_gap_ms / 1000
        self._next_beat = self._next_report = 0.0
        self._busy_seconds = 0.0

    def turn(self) -> int:
        for data in self.sockets[0].arrivals(_FRAMES_A_TURN):
            if self._router.receive(frame := read_frame(data)):
                self._inbox.append(frame)
        for data in self.sockets[1].arrivals(_FRAMES_A_TURN):
            self._aggregator.receive(frame := read_frame(data))
            if frame.type == Type.PROGRESS:
                self._send_images(frame.payload)
        # Trading never waits for the aggregator, but a replay that is made for it does.
        while self._inbox and (self._slot != control_messages.REPORTS or self._aggregator.backlog < REPORT_WINDOW):
            self._take(self._inbox.popleft())
        while self._replies and self._router.backlog < _PIECES_AHEAD:
            if reply := next(self._replies[0], None):
                self._router.send(*reply)
            else:
                self._replies.popleft()
        now = self._time.monotonic()
        if now >= self._next_beat:
            self._next_beat = now + HEARTBEAT_MS / 1000
            self._router.beat()
            self._aggregator.beat()
        if self._aggregator.has_waiting:
            if now < self._next_report:
                return math.ceil(1000 * (self._next_report - now))
            self._next_report = now + self._report_gap
            self._aggregator.flush()
        return HEARTBEAT_MS

    def _send_images(self, cursors: bytes) -> None:
        """The aggregator asks until it has them all, so a request that crossed an answer is passed over."""
        is_ready = not (self._is_broken or self._has_loaded) and self._aggregator.acknowledged >= self._last_image
        engine = self._engine if is_ready else None
        if engine is not None and (images := engine.snapshots.images(self._sequence, read_cursors(cursors))):
            self._aggregator.queue(Type.IMAGES, images, self._last_frame)
            self._last_image = self._aggregator.sent

    def _take(self, frame: Frame) -> None:
        control_message = (
            control_messages.read_control_message(frame.payload) if frame.type == Type.CONTROL_MESSAGE else None
        )
        if isinstance(control_message, control_messages.Start):
            self._begin(control_message)
        elif (engine := self._engine) is None or self._is_broken:
            pass  # a `Start` will follow
        elif frame.type == Type.COMMANDS:
            self._run(engine, frame)
        elif frame.type == Type.PIECE:
            self._load(engine, frame)
        elif isinstance(control_message, control_messages.Save):
            self._save(engine, control_message)
        elif isinstance(control_message, control_messages.Release):
            engine.snapshots.release(control_message.class_number)
        elif isinstance(control_message, control_messages.Probe):
            self._probe(engine, control_message)
        elif isinstance(control_message, questions.Ask):
            self._reply(engine, control_message)

    def _begin(self, start: control_messages.Start) -> None:
        self._start, self._assembler, self._next_timer = start, control_messages.Assembler(), 0
        had_one, self._engine, self._is_broken = self._engine is not None, self._new_engine(start.is_first), False
        self._last_frame = 0
        if had_one:
            gc.collect()

    def _new_engine(self, is_first: bool) -> Engine:
        engine = self._engine_class(is_first, self._random_bits(62), self._shows_depth)
        for sequence, class_number in self._start.faults:
            engine.faults.foresee(sequence, class_number)
        return engine

    def _run(self, engine: Engine, frame: Frame) -> None:
        if self._aggregator.backlog > self._limits.report_backlog and self._slot != control_messages.REPORTS:
            # The digests then show the aggregator what it lacks, and a replay worker makes that again.
            self._aggregator.abandon()
            engine.snapshots.announce()
        if self._has_loaded:  # the router follows a load with a frame that has no commands
            self._has_loaded = False
            engine.snapshots.show_statuses(frame.mark)
        started = self._time.perf_counter()
        to_router, to_aggregator = engine.run(frame.payload)
        self._busy_seconds += self._time.perf_counter() - started
        self._sequence, self._last_frame = frame.mark, frame.number
        self._router.send(Type.EVENTS, to_router if frame.mark > self._start.quiet_through else b"", frame.mark)
        if (due := engine.next_timer()) != self._next_timer:
            self._next_timer = due
            self._router.send(Type.TIMER, mark=due)
        if self._slot != control_messages.MEMBERS:
            self._aggregator.queue(Type.EVENTS, to_aggregator, frame.number)

    def _load(self, engine: Engine, frame: Frame) -> None:
        self._has_loaded = True
        if whole := self._assembler.add(frame.payload):
            part, chunks = whole
            try:
                load_part(engine.snapshots, part.number, b"".join(chunks))
            except StorageError as error:
                what = "the shared part" if part.number == control_messages.SHARED else f"class {part.number}"
                self._router.send(
                    Type.CONTROL_MESSAGE,
                    control_messages.pack_control_message(control_messages.Unreadable(frame.mark, f"{what}: {error}")),
                )
                self._is_broken = True

    def _save(self, engine: Engine, save: control_messages.Save) -> None:
        """Only this pauses trading. The pieces leave between later commands."""
        started = self._time.perf_counter()
        positions = engine.snapshots.positions()
        numbers = list(positions) if save.classes is None else save.classes
        saved = deque(zip(numbers, engine.snapshots.save(numbers), strict=True))
        if save.classes is None:
            saved.appendleft((control_messages.SHARED, engine.snapshots.save_shared()))
        done = control_messages.Saved(save.id, round(1000 * (self._time.perf_counter() - started), 1))

        def replies() -> Iterator[tuple[Type, bytes, int]]:
            while saved:
                number, data = saved.popleft()
                part = SnapshotPart(number, positions.get(number, 0), len(data))
                chunks = control_messages.chunks_of(data, self._limits.snapshot_piece)
                for piece in control_messages.pieces_of(part, chunks):
                    yield Type.PIECE, piece, save.id
            yield Type.CONTROL_MESSAGE, control_messages.pack_control_message(done), 0

        self._replies.append(replies())

    def _probe(self, engine: Engine, probe: control_messages.Probe) -> None:
        if probe.class_number in engine.snapshots.positions():
            copy = self._new_engine(False)
            copy.snapshots.load_shared(engine.snapshots.save_shared())
            copy.snapshots.load(engine.snapshots.save([probe.class_number])[0])
            copy.run(probe.record)
            copy.snapshots.release(probe.class_number)
        self._router.send(Type.EVENTS, b"", self._sequence)

    def _reply(self, engine: Engine, ask: questions.Ask) -> None:
        result: object
        match ask.question:
            case questions.ListOrders():
                result = engine.queries.open_orders(ask.question, ask.sequence)
            case questions.FindOrders(names):
                result = engine.queries.find_orders(names)
            case questions.ReadRisk(firms):
                result = engine.queries.risk(firms)
            case _:
                raise ProtocolError(f"a shard does not answer {type(ask.question).__name__}")
        self._router.send(
            Type.CONTROL_MESSAGE,
            control_messages.pack_control_message(
                questions.Reply(ask.id, control_messages.pack_control_message(result))
            ),
        )

    def handle(self, request: AnyRequest) -> ControlReply:
        if isinstance(request, GetShardStatus):
            commands = 0 if self._engine is None else self._engine.commands
            return request.reply(ShardStatus(COMPILED, self._sequence, commands, round(self._busy_seconds, 3)))
        raise request.unhandled_by(self)

    def heartbeat(self) -> Heartbeat:
        return Heartbeat()

    def drain(self) -> bool:
        return self._aggregator.backlog == 0

    def close(self) -> None:
        for socket in self.sockets:
            socket.close(0)  # drained already, or there is nobody to hear
