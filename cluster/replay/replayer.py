"""Chooses a snapshot, loads it into a new engine, and reads the journal from that place.

The journal holds only commands, so every question about the past is answered by a replay. `verify`, `explain`,
`whatif`, a standby's reporter and the chaos audit all replay through this module, in three steps.

1. The caller names the snapshots that would suit it, best first. `Replayer.start` takes the first that matches the
   journal and loads. If none does, the replay starts at the journal's beginning, unless the beginning is archived.
2. The replay is told where to end, and which commands crash the engine. The router journals such a fault only after
   the command, so a replay must read ahead to know of it. A fixed end also keeps a replay consistent while a running
   exchange goes on appending.
3. The caller gives the blocks or batches to `Replay.engine`, and does what it likes with the events.

Nothing here changes a file. A replay worker in a running cluster does the same job in two processes, because the router
has the files and a shard has the engine. It shares the tests on `SnapshotFile` and `shard.snapshot.restore` with this
module.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cluster.replay import record_filter
from router.journal import BEGINNING, Block, Position, read_journal
from router.journal.reader import SegmentsMissing, first_position, holds
from router.reference.reference_data import faults_in
from router.snapshots.checkpoints import FOLDER, find_checkpoints
from router.snapshots.file import BadSnapshot, SnapshotFile
from shard.engine import Engine
from shard.snapshot.restore import load_part
from strikebook._server.control_messages import SHARED
from strikebook._server.definitions import Fault
from strikebook.errors import StorageError

Warn = Callable[[str], None]

_BATCH_BYTES = 1 << 19


class Batch(NamedTuple):
    """Consecutive blocks of the journal, joined."""

    last_sequence: int
    records: bytes
    session_records: list[bytes]


class Replayer:
    """A data directory's journal, and the snapshots and checkpoints from which a replay of it can start."""

    def __init__(self, directory: Path, archives: Sequence[Path], warn: Warn) -> None:
        self.directory = directory
        self.archives = archives
        self.first = first_position(directory, archives)
        self.checkpoints = find_checkpoints(directory, archives)
        self._bad: set[int] = set()
        self._warn = warn

    def start(self, candidates: Iterable[int] = (), classes: Collection[int] | None = None) -> "Replay":
        """Start at the first of these checkpoints that can be used, with the given classes or else with all."""
        for sequence in candidates:
            if (snapshot := self.checkpoint(sequence)) is not None:
                try:
                    engine = load_engine(snapshot, classes)
                except StorageError as error:
                    self._skip(sequence, snapshot.path, error)
                else:
                    return Replay(self, engine, snapshot.start, classes)
        self.require_beginning()
        return Replay(self, Engine(), BEGINNING, classes)

    def newest_first(self, before: int | None = None) -> Iterator[int]:
        """The checkpoints' sequence numbers, or only those lower than `before`."""
        return (sequence for sequence in reversed(self.checkpoints) if before is None or sequence < before)

    def checkpoint(self, sequence: int) -> SnapshotFile | None:
        """Return None if the checkpoint cannot be used. A running exchange may have moved it or deleted it."""
        if sequence in self._bad or (listed := self.checkpoints.get(sequence)) is None:
            return None
        path = listed if listed.exists() else self.directory / FOLDER / listed.name
        try:
            snapshot = SnapshotFile(path)
            if holds(self.directory, snapshot.start, self.archives):
                return snapshot
        except BadSnapshot as error:
            self._skip(sequence, path, error)
        return None

    def require_beginning(self) -> None:
        if self.first != BEGINNING:
            last = self.first.segment - 1
            raise SegmentsMissing(f"the replay needs commands 1 to {last:,}, which are archived; give --archive")

    def blocks(self, start: Position, last: int | None = None, on_torn_tail: Warn | None = None) -> Iterator[Block]:
        for block in read_journal(self.directory, on_torn_tail, start, self.archives):
            if last is not None and block.last_sequence > last:
                return
            yield block

    def batches(self, start: Position, last: int | None = None) -> Iterator[Batch]:
        """Small blocks are joined, since each call of the engine has a fixed cost. A checkpoint ends a batch."""
        records: list[bytes] = []
        session_records: list[bytes] = []
        size, sequence = 0, start.last_sequence
        for block in self.blocks(start, last):
            records.append(block.records)
            session_records.append(block.session_records)
            size, sequence = size + len(block.records) + len(block.session_records), block.last_sequence
            if size >= _BATCH_BYTES or (block.records and sequence in self.checkpoints):
                yield Batch(sequence, b"".join(records), session_records)
                records, session_records, size = [], [], 0
        yield Batch(sequence, b"".join(records), session_records)

    def _skip(self, sequence: int, path: Path, error: StorageError) -> None:
        self._bad.add(sequence)
        if path.exists():
            self._warn(f"{error if isinstance(error, BadSnapshot) else f'{path} is bad: {error}'}; it is passed over")


class Replay:
    """An engine that stands at `start`, and the commands that follow. It has none until it is told where to end."""

    def __init__(self, replayer: Replayer, engine: Engine, start: Position, classes: Collection[int] | None) -> None:
        self.engine = engine
        self.start = start
        self.last_sequence = start.last_sequence
        self._replayer = replayer
        self._classes = classes

    def read_ahead(self, on_torn_tail: Warn | None = None) -> None:
        """End where the journal ends now, and find the faults on the way."""
        for block in self._replayer.blocks(self.start, None, on_torn_tail):
            self.extend_to(block.last_sequence, faults_in(block.records))

    def extend_to(self, last_sequence: int, faults: Iterable[Fault]) -> None:
        """For a caller that has read ahead by itself."""
        self.last_sequence = last_sequence
        for fault in faults:
            self.engine.faults.foresee(fault.sequence, fault.class_number)

    def blocks(self) -> Iterator[Block]:
        """The blocks as they were journaled, with the commands of every class."""
        return self._replayer.blocks(self.start, self.last_sequence)

    def batches(self) -> Iterator[Batch]:
        """The commands that a shard with only this replay's classes would get."""
        batches = self._replayer.batches(self.start, self.last_sequence)
        if self._classes is None:
            return batches
        wanted = bytes(number in self._classes for number in range(max(self._classes, default=0) + 1))
        return (batch._replace(records=record_filter.of_classes(batch.records, wanted)) for batch in batches)


def load_engine(snapshot: SnapshotFile, classes: Collection[int] | None = None) -> Engine:
    engine = Engine(is_first=False)
    for number in (SHARED, *(each for each in snapshot.classes if classes is None or each in classes)):
        load_part(engine.snapshots, number, snapshot.read(number))
    return engine
