"""Checkpoints: old snapshots, and snapshots of the classes alone, for `explain` and `whatif`. No start needs one."""

from collections.abc import Iterable
from pathlib import Path

from router.journal import BEGINNING, Position
from router.journal.files import find_segments, numbered_files
from router.snapshots.file import SnapshotFile

FOLDER = "checkpoints"
_LEAST_GAP = 2 << 20  # bytes of journal


def checkpoint_path(directory: Path, sequence: int) -> Path:
    return directory / FOLDER / f"{sequence:020}.snapshot"


def find_checkpoints(directory: Path, archives: Iterable[Path] = ()) -> dict[int, Path]:
    """The checkpoints and the snapshots together, by sequence number, in order."""
    found: dict[int, Path] = {}
    for folder in (*archives, directory / FOLDER, directory / "snapshots"):
        found |= numbered_files(folder, "snapshot")
    return dict(sorted(found.items()))


def keep_if_due(directory: Path, snapshot: SnapshotFile) -> None:
    """Keep an old snapshot as a checkpoint if it is far enough from the last checkpoint.

    The gap ensures that the checkpoints take less room than the journal.
    """
    earlier = [path for at, path in numbered_files(directory / FOLDER, "snapshot").items() if at < snapshot.sequence]
    last = SnapshotFile(earlier[-1]).start if earlier else BEGINNING
    if _bytes_between(directory, last, snapshot.start) >= max(2 * snapshot.size, _LEAST_GAP):
        (directory / FOLDER).mkdir(mode=0o700, exist_ok=True)
        snapshot.path.rename(directory / FOLDER / snapshot.path.name)


def _bytes_between(directory: Path, start: Position, end: Position) -> int:
    whole = [path for first, path in find_segments(directory).items() if start.segment <= first < end.segment]
    return sum(path.stat().st_size for path in whole) + end.offset - start.offset
