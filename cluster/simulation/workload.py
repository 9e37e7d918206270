"""Commands that are encoded before any timing starts, both as a client sends them and as a shard receives them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from cluster.scripts.runner import ScriptRunner
from cluster.scripts.source import open_source
from cluster.venue.local import LocalExchange
from strikebook.errors import InputError
from strikebook.messages import setup_commands
from strikebook.messages.events import Event
from strikebook.messages.setup_commands import Command
from strikebook.wire.bodies import Answer, pack_body
from strikebook.wire.frames import Type

BATCH = 2000  # commands in a frame, and in one call of the engine
_BATCH_BYTES = 1 << 18  # a batch of bulk messages reaches this size first

# One command of the one-book flow: the order's number, whether it buys, its price in cents, its quantity, and whether
# it is IOC. A quantity of zero cancels the order with that number.
Step = tuple[int, bool, int, int, bool]


class PortRecord(NamedTuple):
    port: str
    record: bytes
    commands: int  # each entry of a bulk message counts as one


class EncodedFrame(NamedTuple):
    """The arguments of `Connection.send`."""

    type: Type
    payload: bytes
    requests: int


@dataclass
class EncodedCommands:
    """The same commands twice: `frames` for a router, and `batches`, already sequenced, for an engine."""

    commands: int = 0
    frames: list[EncodedFrame] = field(default_factory=list)
    batches: list[bytes] = field(default_factory=list)


class Workload(NamedTuple):
    untimed: EncodedCommands
    timed: EncodedCommands
    port: str | None = None  # the sender of the timed part; None is the operator
    steps: list[Step] | None = None  # only the one-book flow has steps, which another order book can run too
    has_firm_wide_trips: bool = False


class Recorder(LocalExchange):
    """Checks and sequences commands as an exchange does, and keeps their bytes.

    The commands reach an engine only with `runs_engine`, so only then can a firm-wide risk limit trip.
    """

    def __init__(self, set_up: Iterable[Command] = (), runs_engine: bool = False) -> None:
        super().__init__()
        self.has_tripped = False
        self._runs_engine = runs_engine
        self._recorded = EncodedCommands()
        self._sequenced = bytearray()
        self._batch_started = 0
        self.define(set_up)

    def set_up(self, batch: Sequence[Command]) -> Answer:
        self._recorded.commands += len(batch)
        self._recorded.frames.append(EncodedFrame(Type.SETUP, pack_body(batch), 1))
        return super().set_up(batch)

    def submit(self, records: bytes, count: int) -> None:
        self._recorded.commands += count
        frames = self._recorded.frames
        last = frames[-1] if frames and frames[-1].type == Type.COMMANDS else None
        if last and last.requests + count <= BATCH and len(last.payload) + len(records) <= _BATCH_BYTES:
            frames[-1] = EncodedFrame(Type.COMMANDS, last.payload + records, last.requests + count)
        else:
            frames.append(EncodedFrame(Type.COMMANDS, records, count))
        super().submit(records, count)

    def run(self, sequenced: bytes) -> list[Event]:
        before = self.sequencer.last_sequence
        self._run_with_trips(sequenced)
        self.has_tripped |= self.sequencer.last_sequence > before
        return []

    def _run_engine(self, sequenced: bytes) -> bytes:
        self._sequenced += sequenced
        if self.sequencer.last_sequence - self._batch_started >= BATCH or len(self._sequenced) >= _BATCH_BYTES:
            self._end_batch()
        return super()._run_engine(sequenced) if self._runs_engine else b""

    def define(self, set_up: Iterable[Command]) -> None:
        prepared = map(setup_commands.prepare, set_up)
        while batch := list(islice(prepared, setup_commands.MAX_BATCH)):
            if error := self.set_up(batch).error:
                raise InputError(error)

    def submit_all(self, records: Iterable[bytes]) -> None:
        batch, count = bytearray(), 0
        for record in records:
            batch += record
            count += 1
            if count == BATCH or len(batch) >= _BATCH_BYTES:
                self.submit(bytes(batch), count)
                batch, count = bytearray(), 0
        if count:
            self.submit(bytes(batch), count)

    def take(self) -> EncodedCommands:
        """Return what has been recorded since the last call."""
        self._end_batch()
        recorded, self._recorded = self._recorded, EncodedCommands()
        return recorded

    def workload(self, timed: Iterable[bytes]) -> Workload:
        """Everything that has been recorded so far becomes the untimed part."""
        untimed = self.take()
        self.submit_all(timed)
        return Workload(untimed, self.take())

    def _end_batch(self) -> None:
        if self._sequenced:
            self._recorded.batches.append(bytes(self._sequenced))
            self._sequenced.clear()
        self._batch_started = self.sequencer.last_sequence


def from_script(path: str) -> Workload:
    recorder = Recorder(runs_engine=True)
    with open_source(path) as source:
        ScriptRunner(recorder, source.name, lambda events: None, replay=True).run(source)
    timed = recorder.take()
    if not timed.commands:
        raise InputError(f"{source.name}: there are no commands to time")
    return Workload(EncodedCommands(), timed, has_firm_wide_trips=recorder.has_tripped)


def in_frames(records: Iterable[bytes], size: int = BATCH) -> Iterator[EncodedFrame]:
    remaining = iter(records)
    while chunk := list(islice(remaining, size)):
        yield EncodedFrame(Type.COMMANDS, b"".join(chunk), len(chunk))
