"""One of the cluster's processes, as the supervisor sees it."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from cluster.processes.control import ControlLine
from strikebook.errors import InputError, StorageError, StrikebookError, Unreachable

_ROOT = str(Path(__file__).parents[2])
_EXIT_SECONDS = 2.0
_ERRORS = {"InputError": InputError, "StorageError": StorageError}


class Child:
    def __init__(self, name: str, role: str, cpu: int | None, settings: dict[str, Any], lock: int) -> None:
        self.name = name
        self.role = role
        self.cpu = cpu
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cluster.processes.main", f"strikebook {name}", str(theirs.fileno())],
                # It must run this copy of the code, whatever folder it starts in and whatever else is installed.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, (_ROOT, os.getenv("PYTHONPATH"))))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(), lock),
                start_new_session=True,  # Ctrl-C is for the supervisor, which stops them in order
            )
        self.pid = self._process.pid
        self._control = ControlLine(ours)
        self._asking = threading.Lock()
        self._last_id = 0
        self._failure: StrikebookError | None = None
        self._control.send({"role": role, "cpu": cpu, "settings": settings})

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def wait_until_started(self) -> str | None:
        """Return why it could not be pinned, if so. A long journal may take any time."""
        problem: str | None = self._reply(None)
        if problem:
            self.cpu = None
        return problem

    def status(self, timeout: float | None) -> dict[str, Any] | None:
        """None if it does not answer in time."""
        with self._asking:
            self._last_id += 1
            try:
                self._send({"ask": "status", "id": self._last_id})
                result: dict[str, Any] = self._reply(timeout)
            except TimeoutError:
                return None
            return result

    def check(self) -> None:
        """Raise if it has ended."""
        if not self.is_running:
            with self._asking:
                self._last_id += 1
                self._reply(1)

    def stop(self, patience: float) -> bool:
        """Let it pass on what it holds, and then end it. Return whether it ended well."""
        with self._asking, contextlib.suppress(TimeoutError):
            self._send({"ask": "stop", "seconds": patience})
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(patience + _EXIT_SECONDS)
        self.kill()
        return self._process.returncode == 0

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._control.socket.close()

    def _send(self, message: dict[str, Any]) -> None:
        with contextlib.suppress(OSError):  # if it has gone, reading says why
            self._control.send(message)

    def _reply(self, timeout: float | None) -> Any:
        while self._failure is None:
            try:
                reply = self._control.receive(timeout)
            except TimeoutError:
                raise
            except (EOFError, OSError):
                self._failure = Unreachable(f"{self.name} (process {self.pid}) {_fate(self._process.wait())}")
                break
            if "error" in reply:
                self._failure = _ERRORS.get(reply["kind"], Unreachable)(reply["error"])
            elif reply["id"] == self._last_id:
                return reply["result"]
        raise self._failure


def _fate(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
