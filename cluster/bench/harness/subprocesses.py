"""Runs one of our modules in a fresh interpreter."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile
from typing import IO

from cluster.processes.child import own_environment
from strikebook.errors import InputError, StrikebookError

_STOP_SECONDS = 30


class Subprocess:
    def __init__(self, module: str, process: "subprocess.Popen[bytes]", errors: IO[str]) -> None:
        self.pid = process.pid
        self._module = module
        self._process = process
        self._errors = errors

    def write_line(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # the next read says why
            self._process.stdin.write(f"{line}\n".encode())

    def read_line(self) -> str:
        assert self._process.stdout is not None
        if line := self._process.stdout.readline():
            return line.decode(errors="replace")
        status = self._process.wait()
        self._errors.seek(0)
        why = self._errors.read().strip().rpartition("\n")[2].removeprefix("strikebook: ")
        raise (InputError if status == 2 else StrikebookError)(why or f"{self._module} ended with status {status}")


@contextmanager
def start(module: str, *arguments: str) -> Iterator[Subprocess]:
    """Run `python -m module`, and stop the process when the `with` block ends."""
    with (
        TemporaryFile("w+", errors="replace") as errors,
        subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            env=own_environment(),
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
        ) as process,
    ):
        try:
            yield Subprocess(module, process, errors)
        finally:
            process.terminate()
            try:
                process.wait(_STOP_SECONDS)
            finally:
                process.kill()


@contextmanager
def first_line_of(module: str, *arguments: str) -> Iterator[str]:
    """Yield the first line of the module's output as soon as it is printed."""
    with start(module, *arguments) as process:
        yield process.read_line()
