"""Replays a journal on a fresh engine, and checks the result against the reports and the snapshots."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cluster.replay.replayer import Replayer, load_engine
from marketdata.reports import RecordedDigest, ReportCheck, recorded_digests
from marketdata.reports.storage.database import NoReports
from router.journal import BEGINNING, Block
from router.journal.reader import check_up_to
from router.snapshots.file import BadSnapshot, SnapshotFile
from router.snapshots.store import SnapshotStore
from shard.engine import Engine
from shard.snapshot.restore import load_part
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
    unrecorded_events: int  # events after the recorded digests, which nothing can check
    snapshots: int = 0
    archived_commands: int = 0  # not replayed, because the replay started from a snapshot


def verify(directory: Path, warn: Callable[[str], None], archives: Sequence[Path] = ()) -> Verified:
    """Raises `StorageError` at the first difference. Safe while the exchange runs."""
    replayer, store = Replayer(directory, archives, warn), SnapshotStore(directory)
    for why in store.bad.values():
        warn(why)
    usable = {each.sequence: each for each in store.usable()}
    replay = replayer.start(() if replayer.first == BEGINNING else sorted(usable))
    engine, start = replay.engine, replay.start
    snapshots = {at: each for at, each in usable.items() if start == BEGINNING or at > start.last_sequence}
    if start != BEGINNING:
        check_up_to(directory, start)
    try:
        # Before any block is read, so that a running exchange's reports cannot get ahead of what is replayed.
        trades = ReportCheck(directory, start.last_sequence)
    except NoReports:
        raise StorageError(f"{directory} has no recorded digests; `strikebook up` makes them again") from None
    replay.read_ahead(warn)
    sequence = replay.last_sequence

    unchecked = dict(trades.digests)
    stops = sorted(recorded.sequence for recorded in unchecked.values())
    replayed_events: dict[int, int] = {}
    matched = 0
    for block in _after_an_empty_one(start.last_sequence, replay.blocks()):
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
    store = SnapshotStore(directory)
    usable = store.usable()
    reported = {number: each.sequence for number, each in recorded_digests(directory).items()}
    if usable and store.is_archived() and not usable[-1].is_reported(reported):
        raise StorageError(
            f"the reports are incomplete; copy the archived segments back into {directory / 'journal'}, "
            "and run `strikebook up`, which makes them again"
        )
    if usable and not usable[0].is_reported(reported):
        warn("the reports are incomplete; `strikebook up` completes them")


def _after_an_empty_one(sequence: int, blocks: Iterator[Block]) -> Iterator[Block]:
    """The empty block makes the engine write the digests of the classes that were loaded from a snapshot."""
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
    """A snapshot that fails its checksums is only a warning, since a start would not use it."""
    numbers = sorted(engine.snapshots.positions())
    try:
        is_same = numbers == snapshot.classes and all(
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
    """The snapshot's classes. Classes that an earlier release wrote are given as this release would write them."""
    if is_of_this_version(snapshot.read(SHARED)):
        yield from map(snapshot.read, snapshot.classes)
        return
    engine = load_engine(snapshot, classes=())
    for number in snapshot.classes:
        load_part(engine.snapshots, number, snapshot.read(number))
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
