"""A data directory as it stands now: its names, and the places from which its journal can be replayed."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from cluster.replay import record_filter
from cluster.text import unknown
from router.journal import BEGINNING, Position, read_journal
from router.journal.files import find_segments
from router.journal.reader import SegmentsMissing, first_position, holds
from router.snapshots.checkpoints import FOLDER, find_checkpoints
from router.snapshots.file import ROUTER, BadSnapshot, SnapshotFile
from shard.engine import Engine
from strikebook._server.control_messages import SHARED
from strikebook._server.definitions import ClassDefinition, Definition, Fault, PortDefinition, read_definition
from strikebook.errors import InputError, StorageError
from strikebook.messages.codes import Kind
from strikebook.symbols import parse_class
from strikebook.wire.records.buffers import Reader, of_kind

_BATCH_BYTES = 1 << 19


class Batch(NamedTuple):
    """Blocks that follow one another."""

    last_sequence: int
    records: bytes
    notes: list[bytes]


class _Known(msgspec.Struct):
    definitions: list[Definition]


class _RouterPart(msgspec.Struct):
    """As much of it as is needed here."""

    directory: _Known


class Recording:
    """It ends at `last_sequence`, whatever a running exchange appends meanwhile."""

    def __init__(self, directory: Path, archives: Sequence[Path], warn: Callable[[str], None]) -> None:
        self.directory = directory
        self.archives = archives
        self.first = first_position(directory, archives)
        self.segments = find_segments(directory, archives)
        self.classes: dict[int, ClassDefinition] = {}
        self.port_names: dict[int, str] = {}
        self.checkpoints = find_checkpoints(directory, archives)
        self._faults: list[Fault] = []
        self._bad: set[int] = set()
        self._warn = warn
        self.last_sequence = self._read_names()

    def class_named(self, name: object) -> ClassDefinition:
        by_name = {each.name: each for each in self.classes.values()}
        if (found := by_name.get(parse_class(name))) is None:
            raise InputError(unknown("class", name, by_name))
        return found

    def checkpoint(self, sequence: int) -> SnapshotFile | None:
        """None if it cannot be used. A running exchange may have moved it, or dropped it."""
        if sequence in self._bad:
            return None
        listed = self.checkpoints[sequence]
        path = listed if listed.exists() else self.directory / FOLDER / listed.name
        try:
            snapshot = SnapshotFile(path)
            if holds(self.directory, snapshot.start, self.archives):
                return snapshot
        except BadSnapshot as error:
            self._pass_over(sequence, path, error)
        return None

    def _pass_over(self, sequence: int, path: Path, error: StorageError) -> None:
        self._bad.add(sequence)
        if path.exists():
            self._warn(f"{error if isinstance(error, BadSnapshot) else f'{path} is bad: {error}'}; it is passed over")

    def engine_before(self, sequence: int, classes: Collection[int]) -> tuple[Engine, Position]:
        """With only those classes, at the latest place before that command."""
        for at in [each for each in reversed(self.checkpoints) if each < sequence]:
            if (snapshot := self.checkpoint(at)) is not None:
                engine = self._new_engine(is_first=False)
                try:
                    engine.snapshots.load_shared(snapshot.read(SHARED))
                    for number in sorted(snapshot.parts.keys() & classes):
                        engine.snapshots.load(snapshot.read(number))
                except StorageError as error:
                    self._pass_over(at, snapshot.path, error)
                else:
                    return engine, snapshot.start
        if self.first != BEGINNING:
            raise self._archived()
        return self._new_engine(is_first=True), BEGINNING

    def batches(self, start: Position, classes: Collection[int]) -> Iterator[Batch]:
        """What a shard with those classes got. A batch also ends at each checkpoint."""
        wanted = bytearray(max(classes, default=0) + 1)
        for number in classes:
            wanted[number] = 1
        for batch in self._batches(start, self.last_sequence):
            yield batch._replace(records=record_filter.of_classes(batch.records, bytes(wanted)))

    def _batches(self, start: Position, last: int | None) -> Iterator[Batch]:
        records: list[bytes] = []
        notes: list[bytes] = []
        size, sequence = 0, start.last_sequence
        for block in read_journal(self.directory, None, start, self.archives):
            if last is not None and block.last_sequence > last:
                break
            records.append(block.records)
            notes.append(block.notes)
            size, sequence = size + len(block.records) + len(block.notes), block.last_sequence
            if size >= _BATCH_BYTES or (block.records and sequence in self.checkpoints):
                yield Batch(sequence, b"".join(records), notes)
                records, notes, size = [], [], 0
        yield Batch(sequence, b"".join(records), notes)

    def _new_engine(self, is_first: bool) -> Engine:
        engine = Engine(is_first)
        for fault in self._faults:
            engine.faults.foresee(fault.sequence, fault.class_number)
        return engine

    def _read_names(self) -> int:
        start = self._names_in_a_snapshot()
        sequence = start.last_sequence
        for batch in self._batches(start, None):
            for definition in definitions_in(batch.records):
                self._learn(definition)
            sequence = batch.last_sequence
        return sequence

    def _names_in_a_snapshot(self) -> Position:
        for sequence in reversed(self.checkpoints):
            if (snapshot := self.checkpoint(sequence)) is not None:
                with suppress(BadSnapshot, msgspec.DecodeError):
                    known = msgspec.msgpack.decode(snapshot.read(ROUTER), type=_RouterPart).directory
                    for definition in known.definitions:
                        self._learn(definition)
                    return snapshot.resume
        if self.first != BEGINNING:
            raise self._archived()
        return BEGINNING

    def _learn(self, definition: Definition) -> None:
        if isinstance(definition, ClassDefinition):
            self.classes[definition.number] = definition
        elif isinstance(definition, PortDefinition):
            self.port_names[definition.number] = definition.name
        elif isinstance(definition, Fault):
            self._faults.append(definition)

    def _archived(self) -> SegmentsMissing:
        return SegmentsMissing(
            f"the replay needs commands before {self.first.segment:,}, which are archived; give --archive"
        )


def definitions_in(records: bytes) -> Iterator[Definition]:
    reader = Reader(of_kind(records, Kind.DEFINITION))
    while reader.next():
        yield read_definition(reader.record())
