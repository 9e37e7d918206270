"""Replays a journal on a fresh engine, and checks the result against the reports and the snapshots."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from marketdata.reports import RecordedDigest, ReportCheck, recorded_digests
from marketdata.reports.storage.database import NoReports
from router.journal import BEGINNING, Block, read_journal
from router.journal.reader import SegmentsMissing, check_up_to, first_position
from router.reference.reference_data import faults_in
from router.snapshots.file import BadSnapshot, SnapshotFile
from router.snapshots.store import SnapshotStore
from shard.engine import Engine
from shard.snapshot.state import is_of_this_version
from strikebook._server.control_messages import SHARED
from strikebook.errors import StorageError
from strikebook.messages.codes import Kind
from strikebook.messages.events import Digest
from strikebook.messages.layout import layout_of
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.decoder import split_records


class Verified(NamedTuple):
    commands: int
    classes: int
    events: int
    trades: int
    unrecorded_events: int  # those after the recorded digests, which nothing can check
    snapshots: int = 0
    archived_commands: int = 0  # which a snapshot stood for


def verify(directory: Path, warn: Callable[[str], None], archives: Sequence[Path] = ()) -> Verified:
    """Raises `StorageError` at the first difference. Safe while the exchange runs."""
    is_whole = first_position(directory, archives) == BEGINNING
    store = SnapshotStore(directory)
    for why in store.bad.values():
        warn(why)
    snapshots = {each.sequence: each for each in store.usable()}
    engine, base = (Engine(), None) if is_whole else _from_oldest(directory, snapshots, warn)
    start = BEGINNING if base is None else base.start
    if base is not None:
        check_up_to(directory, start)
    try:
        # Before any block is read, so that a running exchange's reports cannot get ahead of what is replayed.
        trades = ReportCheck(directory, start.last_sequence)
    except NoReports:
        raise StorageError(f"{directory} has no recorded digests; `strikebook up` makes them again") from None
    # A command that crashes the engine is known only from a record that follows it.
    sequence = start.last_sequence
    for block in read_journal(directory, warn, start, archives):
        for fault in faults_in(block.records):
            engine.faults.foresee(fault.sequence, fault.class_number)
        sequence = block.last_sequence

    unchecked = dict(trades.digests)
    stops = sorted(recorded.sequence for recorded in unchecked.values())
    replayed_events: dict[int, int] = {}
    matched = 0
    for block in _after_an_empty_one(start.last_sequence, read_journal(directory, None, start, archives)):
        if block.last_sequence > sequence:
            break
        for records in _cut_at(block, stops):
            trades.compare(public := engine.run(records)[1])
            for number, last, events, digest in _digests(public):
                replayed_events[number] = events
                if number in unchecked and last >= unchecked[number].sequence:
                    _compare(unchecked.pop(number), last, events, digest, start.last_sequence)
        if snapshot := snapshots.pop(block.last_sequence, None):
            matched += _matches(snapshot, engine, warn)
    for recorded in unchecked.values():
        raise StorageError(
            f"{_name(recorded)} has events recorded at command {recorded.sequence:,}, "
            f"which the journal's {sequence:,} commands do not give"
        )
    if difference := trades.finish():
        raise StorageError(difference)
    checked = sum(recorded.events for recorded in trades.digests.values())
    classes = sum(bool(recorded.name) for recorded in trades.digests.values())
    unrecorded = sum(replayed_events.values()) - checked
    archived = start.last_sequence
    return Verified(sequence - archived, classes, checked, trades.trades, unrecorded, matched, archived)


def check_reports_reach_snapshots(directory: Path, warn: Callable[[str], None]) -> None:
    """For a stopped exchange, whose reports may have been lost and not yet made again."""
    store, recorded = SnapshotStore(directory), recorded_digests(directory)
    usable = store.usable()

    def fall_short_of(snapshot: SnapshotFile) -> bool:
        parts = (part for part in snapshot.parts.values() if part.number >= 0)
        return any(
            part.last_event > (recorded[part.number].sequence if part.number in recorded else 0) for part in parts
        )

    if usable and store.is_archived() and fall_short_of(usable[-1]):
        raise StorageError(
            f"the reports are incomplete; copy the archived segments back into {directory / 'journal'}, "
            "and run `strikebook up`, which makes them again"
        )
    if usable and fall_short_of(usable[0]):
        warn("the reports are incomplete; `strikebook up` completes them")


def _from_oldest(
    directory: Path, snapshots: dict[int, SnapshotFile], warn: Callable[[str], None]
) -> tuple[Engine, SnapshotFile]:
    for sequence in sorted(snapshots):
        snapshot, engine = snapshots.pop(sequence), Engine(is_first=False)
        try:
            engine.snapshots.load_shared(snapshot.read(SHARED))
            for number in snapshot.parts:
                if number >= 0:
                    engine.snapshots.load(snapshot.read(number))
        except StorageError as error:
            warn(str(error) if isinstance(error, BadSnapshot) else f"{snapshot.path} is bad: {error}")
        else:
            return engine, snapshot
    first = first_position(directory).segment
    raise SegmentsMissing(f"commands 1 to {first - 1:,} are archived, and no snapshot stands for them; give --archive")


def _after_an_empty_one(sequence: int, blocks: Iterator[Block]) -> Iterator[Block]:
    """Which draws out the digests of the classes that a snapshot gave."""
    yield Block(sequence + 1, sequence, b"")
    yield from blocks


def _cut_at(block: Block, stops: list[int]) -> Iterator[bytes]:
    """A digest comes with the end of each run, and the reports may end in the middle of a block."""
    inside = set(stops[bisect_left(stops, block.first_sequence) : bisect_left(stops, block.last_sequence)])
    start, reader = 0, Reader(block.records if inside else b"")
    while reader.next():
        if reader.sequence in inside:
            yield block.records[start : (start := 8 * (reader.at + reader.length))]
    yield block.records[start:]


def _digests(public: bytes) -> Iterator[tuple[int, int, int, int]]:
    for kind, offset in split_records(public):
        if kind == Kind.DIGEST:
            number, last, events, digest, _ = layout_of(Digest).unpack_raw(public, offset)
            yield number, last, events, digest


def _matches(snapshot: SnapshotFile, engine: Engine, warn: Callable[[str], None]) -> bool:
    """One that fails its checksums is only a warning, since a start would not use it."""
    numbers = sorted(engine.snapshots.positions())
    try:
        is_same = numbers == sorted(number for number in snapshot.parts if number >= 0) and all(
            stored == replayed
            for stored, replayed in zip(_parts_of(snapshot), engine.snapshots.save(numbers), strict=True)
        )
    except BadSnapshot as error:
        if snapshot.path.exists():  # else a running exchange has pruned it meanwhile
            warn(str(error))
        return False
    if not is_same:
        raise StorageError(f"{snapshot.path} differs from the replay at command {snapshot.sequence:,}")
    return True


def _parts_of(snapshot: SnapshotFile) -> Iterator[bytes]:
    """Its classes. Those that an earlier release wrote are given as this one would write them."""
    numbers = sorted(number for number in snapshot.parts if number >= 0)
    if is_of_this_version(shared := snapshot.read(SHARED)):
        yield from map(snapshot.read, numbers)
        return
    engine = Engine(is_first=False)
    engine.snapshots.load_shared(shared)
    for number in numbers:
        engine.snapshots.load(snapshot.read(number))
        yield engine.snapshots.save([number])[0]
        engine.snapshots.release(number)


def _compare(recorded: RecordedDigest, sequence: int, events: int, digest: int, archived: int) -> None:
    if recorded.sequence < sequence <= archived:
        raise StorageError(f"the reports of {_name(recorded)} end in the archived segments; give --archive")
    if (sequence, events, digest) != (recorded.sequence, recorded.events, recorded.digest):
        raise StorageError(
            f"{_name(recorded)} differs: {recorded.events:,} events with digest {recorded.digest:016x} were recorded "
            f"through command {recorded.sequence:,}, but the replay gives {events:,} with {digest:016x}"
        )


def _name(recorded: RecordedDigest) -> str:
    return f"class {recorded.name}" if recorded.name else "the class of unlisted roots"
