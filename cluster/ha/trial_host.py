"""`strikebook up` on a replicated journal, in a process of its own, for trials, benchmarks and tests."""

import json
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from cluster.admin.client import ask
from cluster.processes.child import own_environment
from cluster.processes.main import die_with_parent
from router.journal.replicated.settings import Replication
from strikebook.errors import InputError, StrikebookError, Unreachable

PATIENCE_SECONDS = 90

Result = TypeVar("Result")


def wait_for(attempt: Callable[[], Result | None], what: str) -> Result:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := attempt()):
        if time.monotonic() > deadline:
            raise Unreachable(f"{what} after {PATIENCE_SECONDS} seconds")
        time.sleep(0.05)
    return result


class TrialHost:
    """The host ends with the thread that started it. `settings` and `more`, for `[replication]`, are lines of TOML."""

    def __init__(self, folder: Path, name: str, replication: Replication, settings: str = "", more: str = "") -> None:
        self.name = name
        self.directory = folder.absolute() / name
        self.config = self.directory.with_suffix(".toml")
        self.log = self.directory.with_suffix(".log")
        lists = {"servers": replication.servers, "monitors": replication.monitors}
        table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in {**lists, "name": replication.name}.items())
        self.config.write_text(f'directory = "{name}"\n{settings}\n[replication]\nhost = "{name}"\n{table}{more}\n')
        self.process: subprocess.Popen[bytes] | None = None
        self._paused: list[psutil.Process] = []

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cluster", "up", str(self.config)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=own_environment(),
                start_new_session=True,
                preexec_fn=die_with_parent,
            )

    def address(self, name: str) -> str:
        if len(str(path := self.directory / "sockets" / f"{name}.sock").encode()) > 90:
            raise InputError(f"{self.directory} is too long a path for its sockets; choose a shorter one")
        return f"ipc://{path}"

    def ask(self, op: str, **fields: object) -> Any:
        return ask(self.directory, {"op": op, **fields})

    def status(self) -> dict[str, Any] | None:
        """None while the host has no admin socket, or is paused. Raises if the host has ended by itself."""
        if self.process is not None and self.process.poll() is not None:
            last = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise Unreachable(f"host {self.name} has ended: {last.removeprefix('strikebook: ')}")
        with suppress(StrikebookError):
            return None if self.process is None or self._paused else dict(self.ask("status"))
        return None

    def role(self) -> str | None:
        status = self.status()
        return None if status is None else str(status["replication"]["role"])

    def kill(self) -> None:
        """Kill the supervisor, whose processes end with it."""
        if self.process is not None:
            self.process.kill()
            self.process.wait()
        self.process, self._paused = None, []

    def pause(self) -> None:
        assert self.process is not None
        (supervisor := psutil.Process(self.process.pid)).suspend()
        self._paused = [supervisor, *supervisor.children()]
        self._signal(signal.SIGSTOP)

    def resume(self) -> None:
        """The supervisor resumes last, which gives a deposed router its chance to answer something that it must not."""
        self._signal(signal.SIGCONT)
        self._paused = []

    def stop(self) -> int:
        assert self.process is not None
        self.process.terminate()
        status, self.process = self.process.wait(PATIENCE_SECONDS), None
        return status

    def _signal(self, number: int) -> None:
        for process in reversed(self._paused):
            with suppress(psutil.Error):
                process.send_signal(number)
