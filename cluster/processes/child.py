"""One of the cluster's processes, as the supervisor sees it."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import psutil

from cluster.processes.control import OUT_OF_MEMORY, ControlLine, error_from
from cluster.processes.cpu_assignment import Seat
from cluster.processes.pinning import cpus_of
from strikebook.errors import Unreachable

_ROOT = str(Path(__file__).parents[2])
_EXIT_SECONDS = 2.0
_OWN_FAULTS = (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT)


def own_environment() -> dict[str, str]:
    """A child must run this copy of the code, whatever folder it starts in and whatever else is installed."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, (_ROOT, os.getenv("PYTHONPATH"))))}


class Gone(Unreachable):
    """The process has ended. Its successor may answer."""


class Usage(NamedTuple):
    cpu_seconds: float
    memory_bytes: int
    is_busy: bool  # running, or waiting for the disk
    cpus: list[int]


class Process(Protocol):
    pid: int

    @property
    def returncode(self) -> int | None: ...

    def poll(self) -> int | None: ...

    def wait(self, timeout: float | None = None) -> int: ...

    def kill(self) -> None: ...

    def send_signal(self, number: int, /) -> None: ...


class Child:
    """It answers questions on one line, and on another it says by itself that it lives."""

    def __init__(self, name: str, role: str, process: Process, control: socket.socket, pulses: socket.socket) -> None:
        self.name = name
        self.role = role
        self.host: str | None = None  # unless it is this one
        self.is_pinned = self.spins = False
        self.pulses = ControlLine(pulses)
        self._process = process
        self._control = ControlLine(control)
        self._asking = threading.Lock()
        self._last_id = 0

    @staticmethod
    def start(name: str, role: str, seat: Seat, settings: dict[str, Any], *files: int) -> "Child":
        (control, their_control), (pulses, their_pulses) = socket.socketpair(), socket.socketpair()
        with their_control, their_pulses:
            ends = their_control.fileno(), their_pulses.fileno()
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cluster.processes.main", f"strikebook {name}", *map(str, ends)],
                env=own_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(*ends, *files),
                start_new_session=True,  # Ctrl-C is for the supervisor, which stops them in order
            )
        child = Child(name, role, process, control, pulses)
        child.is_pinned, child.spins = seat.is_pinned, seat.spins
        brief = {"role": role, "cpus": seat.cpus, "spins": seat.spins, "settings": settings}
        # A large brief would fill the socket, and its sender must not wait for a process that may be stopped.
        child._asking.acquire()
        threading.Thread(target=child._send_brief, args=(brief,), daemon=True).start()
        return child

    def _send_brief(self, brief: dict[str, Any]) -> None:
        self._send(brief)
        self._asking.release()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    @property
    def lines(self) -> tuple[ControlLine, ...]:
        """For an agent, which asks nothing itself. The control line waits until the brief has gone."""
        return (self.pulses,) if self._asking.locked() else (self._control, self.pulses)

    def pass_on(self, request: dict[str, Any]) -> None:
        """Dropped if it cannot go at once; its sender does not wait for ever."""
        if not self._asking.locked():
            self._send(request)

    def usage(self) -> Usage | None:
        try:
            process = psutil.Process(self.pid)
            is_busy = process.status() in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)
            return Usage(sum(process.cpu_times()[:2]), process.memory_info().rss, is_busy, cpus_of(self.pid))
        except psutil.Error:
            return None

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    @property
    def has_crashed(self) -> bool:
        """Of one that has ended: whether that was its own doing."""
        status = self._process.wait()
        return status > 0 or -status in _OWN_FAULTS

    @property
    def lacked_memory(self) -> bool:
        return self._process.returncode == OUT_OF_MEMORY

    def fate(self) -> str:
        status = self._process.wait()
        if self.lacked_memory:
            return "ran out of memory"
        if status >= 0:
            return f"ended with status {status}"
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"

    def ask(self, request: dict[str, Any], timeout: float) -> Any:
        """Raises `TimeoutError` or `Gone`."""
        deadline = time.monotonic() + timeout
        if not self._asking.acquire(timeout=timeout):
            raise TimeoutError
        try:
            self._last_id += 1
            self._send({**request, "id": self._last_id})
            while (reply := self._receive(deadline))["id"] != self._last_id:
                pass  # the answer to a question that was given up
        finally:
            self._asking.release()
        if "error" in reply:
            raise error_from(reply)
        return reply["result"]

    def status(self, timeout: float) -> dict[str, Any] | None:
        """None if it does not answer in time."""
        with contextlib.suppress(TimeoutError, Gone):
            result: dict[str, Any] = self.ask({"ask": "status"}, timeout)
            return result
        return None

    def stop(self, patience: float) -> bool:
        """Let it pass on what it holds, and then end it. Return whether it ended well."""
        with contextlib.suppress(TimeoutError, Gone):
            self.ask({"ask": "stop", "seconds": patience}, patience + _EXIT_SECONDS)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        self.kill()
        return self._process.returncode == 0

    def send_signal(self, number: int) -> None:
        self._process.send_signal(number)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self.pulses.socket.close()
        with self._asking:
            self._control.socket.close()

    def _send(self, message: dict[str, Any]) -> None:
        with contextlib.suppress(OSError):  # if it has gone, reading says so
            self._control.send(message)

    def _receive(self, deadline: float) -> dict[str, Any]:
        try:
            return self._control.receive(max(deadline - time.monotonic(), 0.001))
        except TimeoutError:
            raise
        except (EOFError, OSError):
            raise Gone(f"{self.name} (process {self.pid}) has ended") from None
