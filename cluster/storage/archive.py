"""Moves the journal's old segments out of a data directory, once a snapshot and the reports can do without them."""

import filecmp
import threading
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from router.journal.files import (
    REAL_DISK,
    Disk,
    create_file,
    find_segments,
    numbered_files,
    storage_errors,
    sync_folder,
)
from router.snapshots import checkpoints
from router.snapshots.file import BadSnapshot, SnapshotFile
from router.snapshots.store import SnapshotStore
from strikebook.errors import InputError, StorageError

_CHUNK_BYTES = 1 << 20
_one_at_a_time = threading.Lock()


def archive_segments(
    directory: Path, folder: str, reported: int, lagging: dict[str, int], disk: Disk = REAL_DISK
) -> dict[str, Any]:
    """`lagging` maps each port that still needs the journal to the sequence number after which it lacks events."""
    target = Path(folder)
    if not target.is_absolute() or target.resolve() == (directory / "journal").resolve():
        raise InputError("an archive needs an absolute path, other than the journal's own folder")
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is not a folder")
    with _one_at_a_time:
        # The journal is kept from the second newest snapshot, so that a start can fall back if the newest is bad.
        base = next(islice(_good_snapshots(directory, reported), 1, None), None)
        lagging = _still_served(directory, lagging)
        waited_for = sorted(port for port, after in lagging.items() if base is not None and after < base.sequence)
        if waited_for:
            base = next(_good_snapshots(directory, min(lagging.values())), None)
        first_kept = 0 if base is None else base.start.segment
        old = [path for first, path in find_segments(directory).items() if first < first_kept]
        if old:
            with storage_errors("create", target):
                target.mkdir(mode=0o700, parents=True, exist_ok=True)
            sync_folder(target.parent, disk)
        for path in old:
            _move(path, target / path.name, disk)
        for sequence, path in numbered_files(directory / checkpoints.FOLDER, "snapshot").items():
            if old and sequence < first_kept:
                _move(path, target / path.name, disk)
    return {
        "archived": [path.name for path in old],
        "first_kept": min(find_segments(directory)),
        "kept_for": waited_for,
    }


def _still_served(directory: Path, lagging: dict[str, int]) -> dict[str, int]:
    """Leave out the ports whose events an earlier forced archive has already put out of reach."""
    store = SnapshotStore(directory)
    earliest = min((each.sequence for each in store.usable()), default=0) if store.is_archived() else 0
    return {port: after for port, after in lagging.items() if after >= earliest}


def _good_snapshots(directory: Path, through: int) -> Iterator[SnapshotFile]:
    for snapshot in SnapshotStore(directory).usable():
        try:
            if snapshot.sequence <= through:
                snapshot.check_parts()
                yield snapshot
        except BadSnapshot:
            continue


def _move(path: Path, copy: Path, disk: Disk) -> None:
    """The original is deleted only once the copy is durable and has been read back."""
    with storage_errors("archive", path):
        if not copy.exists():
            with path.open("rb") as original:
                create_file(copy, iter(lambda: original.read(_CHUNK_BYTES), b""), disk)
        sync_folder(copy.parent, disk)
        if copy.samefile(path) or not filecmp.cmp(path, copy, shallow=False):
            raise StorageError(f"{copy} exists, and is not a copy of {path}; give each exchange an archive of its own")
        path.unlink()
        sync_folder(path.parent, disk)
