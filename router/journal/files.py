"""Where the journal's files are, and how bytes reach the disk."""

import fcntl
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from strikebook.errors import StorageError

FIRST_SEQUENCE = 1


class Disk:
    """The system calls on which durability depends. The simulation passes a disk that fails and loses power."""

    def writev(self, fd: int, parts: Sequence[bytes | memoryview]) -> int:
        return os.writev(fd, parts)

    def sync_file(self, fd: int) -> None:
        sync_file(fd)

    def sync_folder(self, fd: int) -> None:
        if sys.platform == "darwin":
            sync_file(fd)
        else:
            os.fsync(fd)

    def rename(self, old: Path, new: Path) -> None:
        old.rename(new)


REAL_DISK = Disk()


def segment_path(directory: Path, first_sequence: int = FIRST_SEQUENCE) -> Path:
    return directory / "journal" / f"{first_sequence:020}.journal"


def find_segments(directory: Path, archives: Iterable[Path] = ()) -> dict[int, Path]:
    """The segments' paths by their first sequence numbers, in order."""
    found: dict[int, Path] = {}
    for folder in (*archives, directory / "journal"):
        found |= numbered_files(folder, "journal")
    return dict(sorted(found.items()))


def numbered_files(folder: Path, suffix: str) -> dict[int, Path]:
    with storage_errors("list", folder):
        try:
            names = sorted(os.listdir(folder))
        except (FileNotFoundError, NotADirectoryError):
            return {}
    return {int(name[:20]): folder / name for name in names if re.fullmatch(rf"[0-9]{{20}}\.{suffix}", name)}


def storage_error(action: str, path: Path, error: OSError) -> StorageError:
    return StorageError(f"cannot {action} {path}: {error.strerror or error}")


@contextmanager
def storage_errors(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise storage_error(action, path, error) from error


def write_all(fd: int, parts: Sequence[bytes | memoryview], disk: Disk) -> None:
    written = disk.writev(fd, parts)
    for part in parts:
        while written < len(part):
            written += os.write(fd, memoryview(part)[written:])
        written -= len(part)


def read_at(fd: int, offset: int, length: int) -> bytes:
    """The result is short only at the end of the file, because a short read must not be mistaken for a torn tail."""
    data = os.pread(fd, length, offset)
    while len(data) < length and (more := os.pread(fd, length - len(data), offset + len(data))):
        data += more
    return data


def sync_file(fd: int) -> None:
    if sys.platform == "darwin":
        fcntl.fcntl(fd, fcntl.F_FULLFSYNC)  # fsync there stops at the drive's cache
    else:
        os.fdatasync(fd)


def sync_folder(folder: Path, disk: Disk = REAL_DISK) -> None:
    with storage_errors("sync", folder):
        fd = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            disk.sync_folder(fd)
        finally:
            os.close(fd)


def create_file(path: Path, chunks: Iterable[bytes | memoryview], disk: Disk = REAL_DISK) -> None:
    """Make a private file that a crash leaves whole or absent. The caller syncs the folder."""
    temporary = path.with_name(path.name + ".tmp")
    with storage_errors("create", path):
        temporary.unlink(missing_ok=True)
        fd = os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        try:
            for chunk in chunks:
                write_all(fd, [chunk], disk)
            disk.sync_file(fd)
            disk.rename(temporary, path)
        except BaseException:
            with suppress(OSError):
                temporary.unlink()
            raise
        finally:
            os.close(fd)
