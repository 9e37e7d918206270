"""Copies a data directory, even while it trades, so that the copy starts as if the power had failed at one moment."""

import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from marketdata.reports.storage import database as reports
from marketdata.reports.storage.audit import audit
from router.gateways.fix.store import database as fix
from router.journal.files import find_segments, numbered_files, storage_errors, sync_file, sync_folder
from router.journal.segment import SegmentReader
from router.snapshots import checkpoints
from strikebook.errors import InputError, StorageError


def back_up(directory: Path, target: Path) -> dict[str, Any]:
    """The backup is made under a temporary name, so that half a backup is never mistaken for a whole one."""
    if not find_segments(directory):
        raise InputError(f"{directory} holds no journal")
    if target.exists() and not (target.is_dir() and not any(target.iterdir())):
        raise InputError(f"{target} exists, and a backup goes to a new or empty folder")
    if target.resolve().is_relative_to(directory.resolve()):
        raise InputError(f"a backup inside {directory} would be lost with it")
    draft = target.resolve().with_name(f"{target.resolve().name}.partial")
    try:
        draft.mkdir(mode=0o700, parents=True)
    except OSError as error:
        raise InputError(f"cannot make {draft}: {error.strerror}") from None
    try:
        with storage_errors("back up to", draft):
            result = _copy_all(directory, draft)
            size = sum(path.stat().st_size for path in draft.rglob("*") if path.is_file())
            for folder in (*filter(Path.is_dir, draft.iterdir()), draft):
                sync_folder(folder)
            draft.rename(target.resolve())
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise
    sync_folder(draft.parent)
    return {**result, "folder": str(target), "bytes": size}


def _copy_all(directory: Path, draft: Path) -> dict[str, Any]:
    """The journal is copied after the reports and the snapshots, since they must not be ahead of it."""
    _copy_reports(directory / reports.FILE_NAME, draft / reports.FILE_NAME)
    first = min(find_segments(directory))
    for folder in ("snapshots", checkpoints.FOLDER):
        for path in numbered_files(directory / folder, "snapshot").values():
            with suppress(FileNotFoundError):  # pruned meanwhile
                _copy(path, draft / folder)
    for path in (*directory.glob("curve.key"), *directory.glob("demo.fingerprint")):
        _copy(path, draft)
    stores = {path: _version(path) for path in sorted((directory / fix.FOLDER).glob("*.sqlite"))}
    segments = find_segments(directory)
    if min(segments) != first:
        raise StorageError("segments were archived during the backup; make it again")
    for path in segments.values():
        last = _copy(path, draft / "journal")
    left_out = [unquote(path.stem) for path, version in stores.items() if not _copy_store(path, version, draft)]
    return {"sequence": _trim(last), "fix_sessions_left_out": left_out}


def _copy_reports(path: Path, copy: Path) -> None:
    """SQLite copies damaged pages as they are, and a backup must not hide that it could not be restored."""
    with suppress(reports.NoReports):
        audit(path.parent)
        copy.touch(0o600)
        with (
            reports.storage_errors(path, "copy"),
            closing(reports.Database.read_only(path)) as source,
            closing(sqlite3.connect(copy)) as to,
        ):
            source.connection.backup(to)


def _copy_store(path: Path, version: object, draft: Path) -> bool:
    """A FIX session's store matches the copied journal only if the store did not change during the copying."""
    copies = []
    with suppress(FileNotFoundError):
        for each in _files_of(path):
            copies.append(_copy(each, draft / fix.FOLDER))
        if _version(path) == version:
            return True
    for copy in copies:
        copy.unlink()
    return False


def _files_of(store: Path) -> list[Path]:
    return [each for each in (store, Path(f"{store}-wal")) if each.exists()]


def _version(store: Path) -> object:
    with suppress(FileNotFoundError):
        return [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, _files_of(store))]
    return None


def _trim(segment: Path) -> int:
    """Cut off any block that was still being written. Return the last sequence number."""
    with SegmentReader(segment, int(segment.stem)) as reader:
        for _ in reader.scan():
            pass
    os.truncate(segment, reader.position.offset)
    return reader.position.last_sequence


def _copy(path: Path, folder: Path) -> Path:
    folder.mkdir(mode=0o700, exist_ok=True)
    copy = Path(shutil.copy(path, folder))
    copy.chmod(copy.stat().st_mode | 0o200)  # the original may be read-only, and the copy is there to be run
    with copy.open("rb") as file:
        sync_file(file.fileno())
    return copy
