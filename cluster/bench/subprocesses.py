"""Runs one of our modules in a fresh interpreter."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from strikebook.errors import InputError, StrikebookError

_ROOT = str(Path(__file__).parents[2])
_STOP_SECONDS = 30


@contextmanager
def first_line_of(module: str, *arguments: str) -> Iterator[str]:
    """Gives the line as soon as it is printed, and then stops the process."""
    with (
        TemporaryFile("w+", errors="replace") as errors,
        subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            # It must run this copy of the code, whatever else is installed.
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, (_ROOT, os.getenv("PYTHONPATH"))))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            errors="replace",
        ) as process,
    ):
        assert process.stdout is not None
        try:
            if line := process.stdout.readline():
                yield line
                return
            status = process.wait()
        finally:
            process.terminate()
            try:
                process.wait(_STOP_SECONDS)
            finally:
                process.kill()
        errors.seek(0)
        why = errors.read().strip().rpartition("\n")[2].removeprefix("strikebook: ")
        raise (InputError if status == 2 else StrikebookError)(why or f"{module} ended with status {status}")
