"""Commands made ready before any timing: as a client sends them, and as a shard receives them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from cluster.scripts.runner import ScriptRunner
from cluster.scripts.source import open_source
from cluster.simulation.flows import one_book_flow
from cluster.venue.local import LocalExchange
from strikebook.errors import InputError
from strikebook.messages import commands, setup_commands
from strikebook.messages.events import Event
from strikebook.messages.layout import layout_of
from strikebook.messages.setup_commands import Command
from strikebook.wire.bodies import Answer, pack_body
from strikebook.wire.frames import Type

BATCH = 2000  # commands in a frame, and in one call of the engine
_BATCH_BYTES = 1 << 18  # and no more than about this, which bulk messages reach first

_ORDER = layout_of(commands.Order)
_CANCEL = layout_of(commands.Cancel)


class EncodedFrame(NamedTuple):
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
    port: str | None = None  # who sends the timed part, if not the operator
    steps: list[one_book_flow.Step] | None = None  # for the peer, which can run only the flow
    has_firm_wide_trips: bool = False


class Recorder(LocalExchange):
    """Checks and sequences commands as an exchange does, and keeps them. Only if it `runs` them can a firm trip."""

    def __init__(self, runs: bool = False) -> None:
        super().__init__()
        self.has_tripped = False
        self._runs = runs
        self._part = EncodedCommands()
        self._sequenced = bytearray()
        self._batch_started = 0

    def set_up(self, batch: Sequence[Command]) -> Answer:
        self._part.commands += len(batch)
        self._part.frames.append(EncodedFrame(Type.SETUP, pack_body(batch), 1))
        return super().set_up(batch)

    def submit(self, records: bytes, count: int) -> None:
        self._part.commands += count
        frames = self._part.frames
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
        return super()._run_engine(sequenced) if self._runs else b""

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
        """What has been recorded since the last call."""
        self._end_batch()
        part, self._part = self._part, EncodedCommands()
        return part

    def _end_batch(self) -> None:
        if self._sequenced:
            self._part.batches.append(bytes(self._sequenced))
            self._sequenced.clear()
        self._batch_started = self.sequencer.last_sequence


def from_script(path: str) -> Workload:
    recorder = Recorder(runs=True)
    with open_source(path) as source:
        ScriptRunner(recorder, source.name, lambda events: None, replay=True).run(source)
    timed = recorder.take()
    if not timed.commands:
        raise InputError(f"{source.name}: there are no commands to time")
    return Workload(EncodedCommands(), timed, has_firm_wide_trips=recorder.has_tripped)


def from_flow(count: int, seed: int) -> Workload:
    return from_steps(list(one_book_flow.flow(count, seed)))


def from_steps(steps: list[one_book_flow.Step]) -> Workload:
    recorder = Recorder()
    recorder.define(one_book_flow.SET_UP)
    untimed = recorder.take()
    port = recorder.ports[one_book_flow.PORT]
    recorder.submit_all(
        order_record(port, str(number), one_book_flow.SERIES, is_buy, cents, qty, is_ioc)
        if qty
        else cancel_record(port, str(number), one_book_flow.SERIES)
        for number, is_buy, cents, qty, is_ioc in steps
    )
    return Workload(untimed, recorder.take(), one_book_flow.PORT, steps)


def order_record(
    port: int,
    id: str,
    series: str,
    is_buy: bool,
    cents: int,
    qty: int,
    is_ioc: bool = False,
    capacity: str | None = None,
) -> bytes:
    side, price, tif = "buy" if is_buy else "sell", f"{cents // 100}.{cents % 100:02d}", "ioc" if is_ioc else None
    return _ORDER.pack((port, id, series, 0, side, qty, price, None, capacity, tif, *[None] * 8))


def cancel_record(port: int, id: str, series: str | None) -> bytes:
    return _CANCEL.pack((port, id, series, 0))
