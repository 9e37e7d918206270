"""Replays a journal on a fresh engine, and checks the result against what the aggregator recorded."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from marketdata.reports import RecordedDigest, ReportCheck
from router.journal import read_journal
from shard.engine import Engine
from strikebook.codes import Kind
from strikebook.errors import InputError, StorageError
from strikebook.events import Digest
from strikebook.wire.decoder import split_records
from strikebook.wire.layout import layout_of


class Verified(NamedTuple):
    commands: int
    classes: int
    events: int
    trades: int
    unrecorded_events: int  # those after the recorded digests, which nothing can check


def verify(directory: Path, warn: Callable[[str], None]) -> Verified:
    """Raises `StorageError` at the first difference. Safe while the exchange runs."""
    blocks = read_journal(directory, warn)
    try:
        # Before any block is read, so that a running exchange's reports cannot get ahead of what is replayed.
        trades = ReportCheck(directory)
    except InputError:
        raise StorageError(f"{directory} has no recorded digests; `strikebook up` makes them again") from None
    engine = Engine()
    unchecked = dict(trades.digests)
    replayed_events: dict[int, int] = {}
    sequence = 0
    for _, sequence, records in blocks:  # noqa: B007
        public = engine.run(records)[1]
        trades.compare(public)
        for kind, offset in split_records(public):
            if kind == Kind.DIGEST:
                number, last, events, digest = layout_of(Digest).unpack_raw(public, offset)
                replayed_events[number] = events
                if number in unchecked and last >= unchecked[number].sequence:
                    _compare(unchecked.pop(number), last, events, digest)
    for recorded in unchecked.values():
        raise StorageError(
            f"{_name(recorded)} has events recorded at command {recorded.sequence:,}, "
            f"which the journal's {sequence:,} commands do not give"
        )
    if difference := trades.finish():
        raise StorageError(difference)
    checked = sum(recorded.events for recorded in trades.digests.values())
    classes = sum(bool(recorded.name) for recorded in trades.digests.values())
    return Verified(sequence, classes, checked, trades.trades, sum(replayed_events.values()) - checked)


def _compare(recorded: RecordedDigest, sequence: int, events: int, digest: int) -> None:
    if (sequence, events, digest) != (recorded.sequence, recorded.events, recorded.digest):
        raise StorageError(
            f"{_name(recorded)} differs: {recorded.events:,} events with digest {recorded.digest:016x} were recorded "
            f"through command {recorded.sequence:,}, but the replay gives {events:,} with {digest:016x}"
        )


def _name(recorded: RecordedDigest) -> str:
    return f"class {recorded.name}" if recorded.name else "the class of unlisted roots"
