"""`whatif`: two engines run the same commands, one with the recorded limits and one with others."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import msgspec
from msgspec.structs import replace

from cluster.replay import record_filter
from cluster.replay.recording import Recording, definitions_in
from cluster.whatif.findings import findings
from cluster.whatif.outcomes import OutcomeComparer
from cluster.whatif.proposal import Proposal
from router.journal import BEGINNING
from shard.snapshot.inspection import definition_of, resting_prices
from shard.snapshot.state import SharedState, unseal
from strikebook._server.control_messages import SHARED
from strikebook._server.definitions import ClassDefinition, pack_definition, read_definition
from strikebook.calendar import to_yymmdd
from strikebook.errors import InputError, StorageError
from strikebook.messages.codes import Kind
from strikebook.messages.layout import WORD
from strikebook.messages.limits import write_values
from strikebook.wire.records.buffers import Reader, Writer

CAVEAT = (
    "Members' reactions are not modelled: each sends what it sent, whatever became of its earlier orders. "
    "A risk trip over all classes is replayed where it was recorded."
)


def whatif(recording: Recording, proposal: Proposal, day: date | None = None) -> dict[str, Any]:
    if not any(proposal.values()):
        raise InputError('there is no limit to try; give a line such as {"op":"class","class":"XYZ","limits":{...}}')
    replay = _PairedReplay(recording, proposal, day)
    limits: dict[bytes, dict[str, Any]] = {}
    for number, values in proposal.items():
        group = limits.setdefault(msgspec.msgpack.encode(values), {"classes": [], "limits": write_values(values)})
        group["classes"].append(recording.classes[number].name)
    return {
        "day": day and day.isoformat(),
        "first_sequence": replay.first_sequence,
        "last_sequence": replay.last_sequence,
        "tried": list(limits.values()),
        **findings(replay.comparer.comparisons, replay.volumes, recording.classes, proposal),
        "caveat": CAVEAT,
    }


class _PairedReplay:
    """Classes never affect each other within the engine, so only those with other limits are replayed."""

    def __init__(self, recording: Recording, proposal: Proposal, day: date | None) -> None:
        self.comparer = OutcomeComparer(recording.port_names)
        self.volumes: tuple[dict[int, int], dict[int, int]] = {}, {}
        self._proposal = proposal
        self._day = day
        before = _checkpoint_before(recording, day) + 1
        replay, other = (recording.start(recording.newest_first(before), proposal) for _ in range(2))
        self._recorded, self._proposed = replay.engine, other.engine
        self.first_sequence = self.last_sequence = 0
        for records in self._of_the_day(batch.records for batch in replay.batches()):
            self._compare(records)
        if not self.first_sequence:
            raise InputError(f"the journal has no command {f'on {day}' if day else 'to replay'}")
        self.comparer.finish()
        self._note_resting_prices()

    def _of_the_day(self, batches: Iterator[bytes]) -> Iterator[bytes]:
        """Both engines run the commands before the day with the recorded limits."""
        yymmdd = self._day and to_yymmdd(self._day)
        for records in batches:
            if yymmdd and not self.first_sequence:
                start = record_filter.start_of_day(records, yymmdd)
                for engine in (self._recorded, self._proposed):
                    engine.run(records[:start])
                records = records[start:]
            end = record_filter.start_of_day(records, yymmdd + 1) if yymmdd else len(records)
            if end:
                yield records[:end]
            if end < len(records):
                return

    def _compare(self, records: bytes) -> None:
        first, self.last_sequence = record_filter.span(records)
        if not self.first_sequence:
            self.first_sequence = first
            numbers = [number for number in self._proposed.snapshots.positions() if number in self._proposal]
            for number in numbers:
                definition = definition_of(self._proposed.snapshots.save([number])[0])
                self._proposed.run(self._redefined(definition, first - 1))
        outputs = self._recorded.run(records)[0], self._proposed.run(self._with_other_limits(records))[0]
        for events, volumes in zip(outputs, self.volumes, strict=True):
            record_filter.count_volume(events, volumes)
        if outputs[0] != outputs[1]:
            self.comparer.take(*record_filter.differences(*outputs))

    def _with_other_limits(self, records: bytes) -> bytes:
        if not any(isinstance(each, ClassDefinition) for each in definitions_in(records)):
            return records
        reader, start = Reader(records), 0
        parts: list[bytes] = []
        while reader.next():
            if reader.kind == Kind.DEFINITION and isinstance(was := read_definition(reader.record()), ClassDefinition):
                parts += records[start : WORD * reader.at], self._redefined(was, reader.sequence)
                start = WORD * (reader.at + reader.length)
        return b"".join((*parts, records[start:]))

    def _redefined(self, was: ClassDefinition, sequence: int) -> bytes:
        reader = Reader(pack_definition(replace(was, limits=replace(was.limits, **self._proposal[was.number]))))
        reader.next()
        (writer := Writer()).copy(reader, was.number, sequence)
        return writer.take()

    def _note_resting_prices(self) -> None:
        """An order's price matters only if the order still rests. Otherwise its fills and cancels tell its outcome."""
        comparisons = [
            (key.class_number, comparison)
            for key, comparison in self.comparer.comparisons.items()
            if comparison.order_id
        ]
        numbers = sorted({number for number, _ in comparisons})
        recorded, other = (
            dict(zip(numbers, map(resting_prices, engine.snapshots.save(numbers)), strict=True))
            for engine in (self._recorded, self._proposed)
        )
        for number, comparison in comparisons:
            comparison.recorded.rests_at = recorded[number].get(comparison.order_id)
            comparison.whatif.rests_at = other[number].get(comparison.order_id)


def _checkpoint_before(recording: Recording, day: date | None) -> int:
    """The last checkpoint before the day. Without one, or without a day, the earliest start for a replay."""
    earliest = 0 if recording.first == BEGINNING else None
    for sequence in recording.checkpoints:
        if (earliest is not None and day is None) or (snapshot := recording.checkpoint(sequence)) is None:
            continue
        try:
            is_before = day is not None and unseal(snapshot.read(SHARED), SharedState)[0].yymmdd < to_yymmdd(day)
        except StorageError:
            continue
        if not is_before and earliest is None and day is not None:
            raise InputError(f"the start of {day} is archived; give --archive")
        if is_before or earliest is None:
            earliest = sequence
        if not is_before:
            break
    return earliest or 0
