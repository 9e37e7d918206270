"""Which kind of file system holds a path. A journal on one that lives in memory is not durable."""

from pathlib import Path

import psutil


def file_system_of(path: Path) -> str | None:
    mounts = {Path(mount.mountpoint): mount.fstype for mount in psutil.disk_partitions(all=True)}
    path = path.resolve()
    return next((mounts[folder] for folder in (path, *path.parents) if folder in mounts), None)


def is_in_memory(path: Path) -> bool:
    return file_system_of(path) in ("tmpfs", "ramfs", "devtmpfs")
