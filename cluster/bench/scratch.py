"""Where the benchmark's journals go. A sync to memory costs nothing, so that should be a disk."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cluster.storage.file_systems import file_system_of, is_in_memory
from strikebook.errors import InputError


@contextmanager
def scratch_folder(parent: str | None) -> Iterator[Path]:
    if parent is None:
        parent = tempfile.gettempdir()
        if is_in_memory(Path(parent)) and os.access(".", os.W_OK):
            parent = "."
    try:
        os.makedirs(parent, exist_ok=True)
        folder = tempfile.TemporaryDirectory(prefix="strikebook-bench-", dir=parent)
    except OSError as error:
        raise InputError(f"{parent}: cannot make a folder there: {error.strerror}") from None
    with folder as name:
        yield Path(name).resolve()


def describe_journal(folder: Path) -> dict[str, object]:
    return {"sync": "fdatasync", "file_system": file_system_of(folder), "in_memory": is_in_memory(folder)}
