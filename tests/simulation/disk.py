"""A disk that remembers what has been synced, so that a power cut can take the rest. Real files hold its bytes."""

import errno
import os
from pathlib import Path


class Killed(BaseException):
    """The process died in the middle of a system call."""


class SimulatedDisk:
    def __init__(self, chance):
        self.chance = chance
        self.trouble = None  # what the next write or sync meets
        self.synced = {}  # sizes, by inode
        self.new_names = []  # that their folder has not been synced with

    def writev(self, fd, parts):
        if self.trouble in ("killed while writing", "full"):
            trouble, self.trouble, data = self.trouble, None, b"".join(parts)
            os.write(fd, data[: self.chance.randrange(len(data) + 1)])
            raise OSError(errno.ENOSPC, "No space left on device") if trouble == "full" else Killed
        return os.writev(fd, parts)

    def sync_file(self, fd):
        if self.trouble in ("killed while syncing", "failed sync"):
            trouble, self.trouble = self.trouble, None
            raise OSError(errno.EIO, "Input/output error") if trouble == "failed sync" else Killed
        status = os.fstat(fd)
        self.synced[status.st_ino] = status.st_size

    def sync_folder(self, fd):
        folder = os.fstat(fd).st_ino
        self.new_names = [path for path in self.new_names if path.parent.stat().st_ino != folder]

    def rename(self, old, new):
        if not os.path.exists(new):
            self.new_names.append(Path(new))
        os.rename(old, new)

    def cut_power(self, directory):
        for path in self.new_names:
            if self.chance.random() < 0.5:
                path.unlink(missing_ok=True)
        self.new_names = []
        for path in sorted([*directory.glob("journal/*.journal"), *directory.glob("snapshots/*.snapshot")]):
            status = path.stat()
            safe = min(self.synced.get(status.st_ino, 0), status.st_size)
            if safe < status.st_size:
                with path.open("r+b") as file:
                    file.seek(kept := self.chance.randint(safe, status.st_size))
                    rest = self.chance.randint(0, status.st_size - kept)
                    file.write(self.chance.choice([bytes(rest), self.chance.randbytes(rest)]))
                    file.truncate()

    def rot(self, path):
        data = bytearray(path.read_bytes())
        data[self.chance.randrange(len(data))] ^= 1 << self.chance.randrange(8)
        path.write_bytes(data)
