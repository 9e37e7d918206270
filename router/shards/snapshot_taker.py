"""When a snapshot is due, and the job that takes one while trading goes on."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import msgspec

from router.jobs import Job, until, within
from router.journal import Block, Journal, Position
from router.journal.files import Disk
from router.settings import SnapshotSettings
from router.shards.links import ShardLinks
from router.snapshots.checkpoints import checkpoint_path
from router.snapshots.file import ROUTER, Chunks, SnapshotFile, write_snapshot
from router.snapshots.store import SnapshotStore, snapshot_path
from router.state import SavedRouterState
from strikebook._server.control_messages import SnapshotPart

_WORTH_A_STOP = 8 << 20  # work
_BETWEEN_CHECKPOINTS = 32 << 20  # work, while the classes are small; an explanation replays this much
_WORTH_RETURNING = 8 << 20  # bytes
_RETRY_SECONDS = 10.0
_PATIENCE_SECONDS = 60.0


def work_of(block: Block) -> int:
    """Roughly what a block costs to replay, in bytes of commands. Many small frames cost more than one large frame."""
    return len(block.records) + 32 * len(block.session_records) + 1000 if block.records else 1000


class SnapshotTaker:
    def __init__(
        self,
        settings: SnapshotSettings,
        store: SnapshotStore,
        journal: Journal,
        shards: ShardLinks,
        capture: Callable[[], SavedRouterState],
        disk: Disk,
    ) -> None:
        self.work = 0  # since the last snapshot, as `work_of` counts it
        self.is_owed = False  # a close has passed
        self._settings = settings
        self._store = store
        self._journal = journal
        self._shards = shards
        self._capture = capture
        self._disk = disk
        self._time = shards.environment.time
        self._writer = shards.environment.new_executor()
        self._last_tried = self._time.monotonic()
        self._has_failed = self._was_small = False
        newest = store.newest()
        self._last_sequence = newest.sequence if newest else 0
        self._last_size = self._classes_size = newest.size if newest else 0
        self._checkpointed = 0  # the work at the last checkpoint

    def is_due(self) -> bool:
        """A large state is saved less often, so that saving costs no more than a share of the work."""
        waited = self._time.monotonic() - self._last_tried
        if self._journal.last_sequence == self._last_sequence or (self._has_failed and waited < _RETRY_SECONDS):
            return False
        enough_work = self.work > max(self._settings.every_mb * 2**20, 2 * self._last_size)
        return self.is_owed or enough_work or waited > self._settings.every_seconds

    def is_checkpoint_due(self) -> bool:
        enough = max(_BETWEEN_CHECKPOINTS, 8 * self._classes_size)
        return self._settings.checkpoints and self.work - self._checkpointed > enough

    def is_worth_a_stop(self) -> bool:
        return self.is_owed or self.work > _WORTH_A_STOP

    def take(self) -> Job:
        self._has_failed, self._last_tried = True, self._time.monotonic()
        start, work, parts, paused_ms = yield from self._save_classes()
        saved = self._capture()
        routers = msgspec.msgpack.encode(saved)
        parts.insert(0, (SnapshotPart(ROUTER, 0, len(routers)), [routers]))
        self._journal.make_durable()
        path = snapshot_path(self._store.directory, start.last_sequence)
        yield from self._write(path, start, parts)

        self._store.add(snapshot := SnapshotFile(path))
        self.work, self._checkpointed = self.work - work, 0
        self._has_failed, self._last_sequence, self._last_size = False, snapshot.sequence, snapshot.size
        behind = [outbox.lost_after for outbox in saved.session_table.ports if outbox.lost_after is not None]
        unconfirmed = [outbox.unconfirmed.dropped_after for outbox in saved.session_table.ports if outbox.unconfirmed]
        behind += [sequence for sequence in unconfirmed if sequence is not None]
        needs = self._shards.reported(), min(behind, default=snapshot.sequence)
        self._store.prune(self._settings.keep, needs, self._shards.snapshots_in_use(), self._settings.checkpoints)
        return _describe(snapshot, paused_ms)

    def take_checkpoint(self) -> Job:
        """A checkpoint leaves out the router's part, which under load can be far larger than the classes."""
        self._checkpointed = self.work
        start, _, parts, _ = yield from self._save_classes(clears_is_owed=False)
        yield from self._write(checkpoint_path(self._store.directory, start.last_sequence), start, parts)
        self._was_small = self._classes_size < _WORTH_RETURNING

    def was_small_checkpoint(self) -> bool:
        """Whether the job that has just ended was a small checkpoint, whose memory is better kept for use again."""
        was_small, self._was_small = self._was_small, False
        return was_small

    def _save_classes(self, clears_is_owed: bool = True) -> Job:
        feeders = self._shards.feeders
        yield from within(
            _PATIENCE_SECONDS,
            self._time,
            lambda: all(feeder.is_ready for feeder in feeders),
            "a shard is still starting",
        )
        start, work = self._journal.end, self.work
        self.is_owed &= not clears_is_owed
        pending_saves = [feeder.save(None) for feeder in feeders]
        yield from within(
            _PATIENCE_SECONDS,
            self._time,
            lambda: all(each.is_done() for each in pending_saves),
            "a shard did not answer",
        )
        parts = {part.number: (part, chunks) for pending_save in pending_saves for part, chunks in pending_save.parts}
        self._classes_size = sum(part.size for part, _ in parts.values())
        return start, work, list(parts.values()), max(pending_save.pause_ms or 0 for pending_save in pending_saves)

    def _write(self, path: Path, start: Position, parts: list[tuple[SnapshotPart, Chunks]]) -> Job:
        written = self._writer.submit(write_snapshot, path, start, self._journal.end, parts, self._disk)
        yield from until(written.done)
        written.result()

    def close(self) -> None:
        self._writer.shutdown()


def _describe(snapshot: SnapshotFile, pause_ms: float) -> dict[str, Any]:
    classes = sum(number > 0 for number in snapshot.parts)
    figures = {"sequence": snapshot.sequence, "classes": classes, "bytes": snapshot.size, "paused_ms": pause_ms}
    return {"file": str(snapshot.path), **figures}
