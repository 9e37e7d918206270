"""Where the journal's files are, and how bytes reach the disk."""

import fcntl
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from strikebook.errors import StorageError

FIRST_SEQUENCE = 1


def segment_path(directory: Path) -> Path:
    return directory / "journal" / f"{FIRST_SEQUENCE:020}.journal"


def has_segment(directory: Path) -> bool:
    """Whether a journal is there. One with other segments is refused, since ours would be only part of it."""
    path = segment_path(directory)
    with storage_errors("list", path.parent):
        try:
            names = {name for name in os.listdir(path.parent) if _is_segment_name(name)}
        except (FileNotFoundError, NotADirectoryError):
            return False
    if others := names - {path.name}:
        raise StorageError(
            f"{path.with_name(min(others))} is a later segment, perhaps from a newer Strikebook: "
            "this release reads only a journal of one segment"
        )
    return bool(names)


def _is_segment_name(name: str) -> bool:
    number, _, suffix = name.partition(".")
    return number.isdigit() and suffix == "journal"


def storage_error(action: str, path: Path, error: OSError) -> StorageError:
    return StorageError(f"cannot {action} {path}: {error.strerror or error}")


@contextmanager
def storage_errors(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise storage_error(action, path, error) from error


def write_all(fd: int, *parts: bytes) -> None:
    written = os.writev(fd, parts)
    for part in parts:
        while written < len(part):
            written += os.write(fd, memoryview(part)[written:])
        written -= len(part)


def sync_file(fd: int) -> None:
    if sys.platform == "darwin":
        fcntl.fcntl(fd, fcntl.F_FULLFSYNC)  # fsync there stops at the drive's cache
    else:
        os.fdatasync(fd)


def sync_folder(folder: Path) -> None:
    with storage_errors("sync", folder):
        fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            if sys.platform == "darwin":
                sync_file(fd)
            else:
                os.fsync(fd)
        finally:
            os.close(fd)


def create_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Make a private file that a crash leaves whole or absent. The caller syncs the folder."""
    temporary = path.with_name(path.name + ".tmp")
    with storage_errors("create", path):
        temporary.unlink(missing_ok=True)
        fd = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            for chunk in chunks:
                write_all(fd, chunk)
            sync_file(fd)
            temporary.rename(path)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise
        finally:
            os.close(fd)
