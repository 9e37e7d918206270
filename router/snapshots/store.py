"""A data directory's snapshots: which can be used, which is the best for a need, and which can go."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from router.journal.files import FIRST_SEQUENCE, find_segments, numbered_files
from router.journal.reader import holds
from router.snapshots.checkpoints import keep_if_due
from router.snapshots.file import BadSnapshot, SnapshotFile
from strikebook.errors import StorageError


def snapshot_path(directory: Path, sequence: int) -> Path:
    return directory / "snapshots" / f"{sequence:020}.snapshot"


class SnapshotStore:
    """Opening the store changes no file. A snapshot from a newer release is an error, and not merely a bad snapshot."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.highest_sequence = 0  # the highest that any intact snapshot names; the journal must reach it
        self.bad: dict[Path, str] = {}  # bad snapshots that are not yet set aside, each with the reason
        self._files: dict[int, SnapshotFile] = {}
        for path in numbered_files(directory / "snapshots", "snapshot").values():
            try:
                self._consider(SnapshotFile(path))
            except BadSnapshot as error:
                self.bad[path] = str(error)

    def _consider(self, snapshot: SnapshotFile) -> None:
        self.highest_sequence = max(self.highest_sequence, snapshot.sequence)
        if False in (holds(self.directory, snapshot.start), holds(self.directory, snapshot.resume)):
            raise BadSnapshot(f"{snapshot.path} is bad: it does not match the journal")
        self.add(snapshot)

    def add(self, snapshot: SnapshotFile) -> None:
        self._files[snapshot.sequence] = snapshot

    def usable(self) -> list[SnapshotFile]:
        """The snapshots after which the journal has not been archived, newest first."""
        first = min(find_segments(self.directory), default=0)
        return [each for _, each in sorted(self._files.items(), reverse=True) if each.start.segment >= first]

    def is_archived(self) -> bool:
        return min(find_segments(self.directory)) > FIRST_SEQUENCE

    def newest(self, fits: Callable[[SnapshotFile], bool] = bool) -> SnapshotFile | None:
        """The newest usable snapshot that fits. With None, the caller starts from the journal's beginning."""
        return next(filter(fits, self.usable()), None)

    def condemn(self, snapshot: SnapshotFile, why: str) -> None:
        if self._files.get(snapshot.sequence) is snapshot:
            del self._files[snapshot.sequence]
            self.bad[snapshot.path] = why

    def pass_over(self, snapshot: SnapshotFile) -> bool:
        """Stop using a snapshot, but keep its file. Return False if no other snapshot could take its place."""
        if self.is_archived() and self.usable()[-1:] == [snapshot]:
            return False
        return self._files.pop(snapshot.sequence, None) is not None

    def set_bad_ones_aside(self, alarm: Callable[[str], None]) -> None:
        for path, why in self.bad.items():
            with suppress(OSError):
                path.rename(path.with_suffix(".bad"))
            alarm(f"{why}; it is set aside, and the snapshot before it or the journal is used instead")
        self.bad.clear()

    def prune(
        self, keep: int, needs: Iterable[int], in_use: Iterable[SnapshotFile | None], checkpoints: bool = False
    ) -> None:
        """Keep the newest snapshots, and for each sequence number in `needs` the newest that is not later."""
        usable = self.usable()
        kept = {*usable[:keep], *in_use}
        for sequence in needs:
            kept.add(next((each for each in usable if each.sequence <= sequence), None))
        if self.is_archived():
            kept.update(usable[-1:])  # it stands for the archived segments
        for snapshot in sorted(set(self._files.values()) - kept, key=lambda each: each.sequence):
            del self._files[snapshot.sequence]
            with suppress(OSError, StorageError):
                if checkpoints:
                    keep_if_due(self.directory, snapshot)
            with suppress(OSError):
                snapshot.path.unlink()
        for leftover in (self.directory / "snapshots").glob("*.tmp"):
            with suppress(OSError):
                leftover.unlink()
