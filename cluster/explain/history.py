"""Replays one class with a tracer on one order. Stretches in which the order did not change are skipped."""

from bisect import bisect_right
from typing import NamedTuple

from cluster.explain.search import Mention
from cluster.replay import record_filter
from cluster.replay.recording import Recording
from cluster.replay.replayer import Batch
from router.journal.session_records import Changed, read_session_records
from shard.output.trace import Trace
from shard.snapshot.inspection import state_of_orders
from strikebook.errors import StorageError
from strikebook.messages.codes import Kind
from strikebook.messages.layout import HEAD

_ATTRIBUTED = "halt", "mass_cancel", "suspend", "cancel_order"  # a snapshot is noted under the command before it


class OrderHistory(NamedTuple):
    trace: Trace
    commands: dict[int, bytes]  # the commands that caused the observations, by sequence number
    changes: dict[int, Changed]  # who made each of those commands, if it was a manual change
    next_entered: int  # the sequence number at which the id was used again


class HistoryReplayer:
    """`later` are the sequence numbers of the cancels and modifies with that id, in order."""

    def __init__(self, recording: Recording, trace: Trace, entry: Mention, later: list[int], reused: int) -> None:
        self._recording = recording
        self._class = entry.class_number
        self._later = later
        self._history = OrderHistory(trace, {}, {}, reused)

    def replay(self) -> OrderHistory:
        wanted: int | None = self._history.trace.entered
        while wanted is not None:
            wanted = self._replay_to_and_past(wanted)
        return self._history

    def _replay_to_and_past(self, wanted: int) -> int | None:
        """Replay from the checkpoint before `wanted`. Return the next command to jump to, or None at the end."""
        recording, trace = self._recording, self._history.trace
        replay = recording.start(recording.newest_first(before=wanted), [self._class])
        engine = replay.engine
        for batch in replay.batches():
            if batch.last_sequence >= wanted:
                engine.trace(trace)
            seen = trace.count
            engine.run(batch.records)
            if trace.count > seen:
                self._keep_causes(batch, trace.count - seen)
            if batch.last_sequence < wanted or (trace.live and batch.last_sequence not in recording.checkpoints):
                continue
            if (upcoming := self._next_of_interest(batch.last_sequence)) is None:
                return None
            if any(batch.last_sequence < each < upcoming for each in recording.checkpoints):
                return upcoming
        return None

    def _next_of_interest(self, reached: int) -> int | None:
        place = bisect_right(self._later, reached)
        named = self._later[place] if place < len(self._later) else None
        if not self._history.trace.live:
            return named if named is not None and named < self._history.next_entered else None
        then = self._state_at(reached)
        for sequence in [each for each in self._recording.checkpoints if each > reached]:
            if (named is not None and named <= sequence) or then is None or self._state_at(sequence) != then:
                break
            reached = sequence
        return reached + 1

    def _state_at(self, sequence: int) -> list[object] | None:
        snapshot, trace = self._recording.checkpoint(sequence), self._history.trace
        try:
            return None if snapshot is None else state_of_orders(snapshot.read(self._class), trace.id, trace.live)
        except StorageError:
            return None  # so that stretch is replayed

    def _keep_causes(self, batch: Batch, new: int) -> None:
        trace, commands, changes, _ = self._history
        sequences = {each.sequence for each in [*trace.first, *trace.last][-new:]}
        commands |= (found := record_filter.numbered(batch.records, sequences))
        controls = {sequence for sequence, record in found.items() if HEAD.unpack_from(record)[1] == Kind.DEFINITION}
        for packed in batch.session_records if controls else ():
            for entry in read_session_records(packed):
                if isinstance(entry, Changed):
                    made = (sequence for sequence, command in entry.commands if command["op"] in _ATTRIBUTED)
                    changes |= dict.fromkeys(controls.intersection(made), entry)
