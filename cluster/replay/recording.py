"""A journal as it stands now, with the names of its classes and ports, for tools that replay parts of it many times."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from cluster.replay.replayer import Replay, Replayer, Warn
from cluster.text import unknown
from router.journal import BEGINNING, Position
from router.journal.files import find_segments
from router.snapshots.file import ROUTER, BadSnapshot
from strikebook._server.definitions import ClassDefinition, Definition, Fault, PortDefinition, read_definition
from strikebook.errors import InputError
from strikebook.messages.codes import Kind
from strikebook.symbols import parse_class
from strikebook.wire.records.buffers import Reader, of_kind


class _Definitions(msgspec.Struct):
    definitions: list[Definition]


class _RouterPart(msgspec.Struct):
    """The one field of the router's part of a snapshot that is needed here."""

    directory: _Definitions


class Recording(Replayer):
    """It reads ahead once, from the newest snapshot, so every replay that it starts ends at `last_sequence`."""

    def __init__(self, directory: Path, archives: Sequence[Path], warn: Warn) -> None:
        super().__init__(directory, archives, warn)
        self.segments = find_segments(directory, archives)
        self.classes: dict[int, ClassDefinition] = {}
        self.port_names: dict[int, str] = {}
        self._faults: list[Fault] = []
        start = self._read_newest_snapshot()
        self.last_sequence = start.last_sequence
        for batch in self.batches(start):
            self._add(definitions_in(batch.records))
            self.last_sequence = batch.last_sequence

    def start(self, candidates: Iterable[int] = (), classes: Collection[int] | None = None) -> Replay:
        replay = super().start(candidates, classes)
        replay.extend_to(self.last_sequence, self._faults)
        return replay

    def class_named(self, name: object) -> ClassDefinition:
        by_name = {each.name: each for each in self.classes.values()}
        if (found := by_name.get(parse_class(name))) is None:
            raise InputError(unknown("class", name, by_name))
        return found

    def _read_newest_snapshot(self) -> Position:
        """Return the place in the journal after which definitions are still to be read."""
        for sequence in self.newest_first():
            if (snapshot := self.checkpoint(sequence)) is not None:
                with suppress(BadSnapshot, msgspec.DecodeError):
                    self._add(msgspec.msgpack.decode(snapshot.read(ROUTER), type=_RouterPart).directory.definitions)
                    return snapshot.resume
        self.require_beginning()
        return BEGINNING

    def _add(self, definitions: Iterable[Definition]) -> None:
        for definition in definitions:
            if isinstance(definition, ClassDefinition):
                self.classes[definition.number] = definition
            elif isinstance(definition, PortDefinition):
                self.port_names[definition.number] = definition.name
            elif isinstance(definition, Fault):
                self._faults.append(definition)


def definitions_in(records: bytes) -> Iterator[Definition]:
    reader = Reader(of_kind(records, Kind.DEFINITION))
    while reader.next():
        yield read_definition(reader.record())
