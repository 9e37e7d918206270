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
from typing import NamedTuple, Protocol

import msgspec
import psutil

from cluster.processes.control import OUT_OF_MEMORY, ControlChannel
from cluster.processes.cpu_assignment import Affinity
from cluster.processes.launch_settings import Launch, RoleName
from cluster.processes.pinning import cpus_of
from strikebook._server.supervision import ControlCall, ControlReply, ControlRequest, Heartbeat, Result, Stop
from strikebook.errors import Unreachable

_ROOT = str(Path(__file__).parents[2])
_EXIT_SECONDS = 2.0
_OWN_FAULTS = (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT)


def own_environment() -> dict[str, str]:
    """An environment in which a child process runs this copy of the code, whatever else is installed."""
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, (_ROOT, os.getenv("PYTHONPATH"))))}


class ProcessEnded(Unreachable):
    """The process has ended. Its successor may answer."""


class Usage(NamedTuple):
    cpu_seconds: float
    memory_bytes: int
    is_busy: bool  # running, or waiting for the disk
    cpus: list[int]


class ProcessHandle(Protocol):
    """The part of `subprocess.Popen` that a process on another host can offer too."""

    pid: int

    @property
    def returncode(self) -> int | None: ...

    def poll(self) -> int | None: ...

    def wait(self, timeout: float | None = None) -> int: ...

    def kill(self) -> None: ...

    def send_signal(self, number: int, /) -> None: ...


class ChildProcess:
    """The process answers requests on its control channel, and sends heartbeats unasked on a second channel."""

    def __init__(self, name: str, handle: ProcessHandle, control: socket.socket, heartbeats: socket.socket) -> None:
        self.name = name
        self.host: str | None = None  # None for this host
        self.is_pinned = self.busy_polls = False
        self.heartbeats = ControlChannel(heartbeats)
        self._process = handle
        self._control = ControlChannel(control)
        self._asking = threading.Lock()
        self._last_id = 0

    @staticmethod
    def start(name: str, role: RoleName, affinity: Affinity, settings: msgspec.Struct, *files: int) -> "ChildProcess":
        """The new process inherits the file descriptors in `files`."""
        (control, their_control), (heartbeats, their_heartbeats) = socket.socketpair(), socket.socketpair()
        with their_control, their_heartbeats:
            ends = their_control.fileno(), their_heartbeats.fileno()
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "cluster.processes.main", f"strikebook {name}", *map(str, ends)],
                env=own_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(*ends, *files),
                start_new_session=True,  # Ctrl-C must reach only the supervisor, which stops the processes in order
            )
        child = ChildProcess(name, process, control, heartbeats)
        child.is_pinned, child.busy_polls = affinity.is_pinned, affinity.busy_polls
        launch = Launch(role, affinity.cpus, affinity.busy_polls, settings)
        # Large settings would fill the socket, and the caller must not wait for a process that may be suspended.
        child._asking.acquire()
        threading.Thread(target=child._send_launch, args=(launch,), daemon=True).start()
        return child

    def _send_launch(self, launch: Launch) -> None:
        self._send(launch)
        self._asking.release()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    @property
    def relay_sockets(self) -> list[socket.socket]:
        """What an agent polls before `take_for_relay`. The control channel is in use until the launch has been sent."""
        return [self.heartbeats.socket] if self._asking.locked() else [self._control.socket, self.heartbeats.socket]

    def take_for_relay(self) -> list[ControlReply | Heartbeat]:
        """The replies and heartbeats that have arrived, for an agent to forward to the hub."""
        replies = [] if self._asking.locked() else self._control.receive_waiting(ControlReply)
        return [*replies, *self.heartbeats.receive_waiting(Heartbeat)]

    def relay(self, call: ControlCall) -> None:
        """Pass on a call from the hub. It is dropped if it cannot go at once, and the caller then times out."""
        if not self._asking.locked():
            self._send(call)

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
        """Whether a process that has ended failed by itself, as opposed to stopping or being killed from outside."""
        status = self._process.wait()
        return status > 0 or -status in _OWN_FAULTS

    @property
    def lacked_memory(self) -> bool:
        return self._process.returncode == OUT_OF_MEMORY

    def describe_exit(self) -> str:
        status = self._process.wait()
        if self.lacked_memory:
            return "ran out of memory"
        if status >= 0:
            return f"ended with status {status}"
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"

    def ask(self, request: ControlRequest[Result], timeout: float) -> Result:
        """Raises `TimeoutError`, `ProcessEnded`, or the error with which the process refused the request."""
        deadline = time.monotonic() + timeout
        if not self._asking.acquire(timeout=timeout):
            raise TimeoutError
        try:
            self._last_id += 1
            self._send(ControlCall(self._last_id, request))
            while (reply := self._receive(deadline)).id != self._last_id:
                pass  # the reply to an earlier request that timed out
        finally:
            self._asking.release()
        return request.result_of(reply)

    def try_ask(self, request: ControlRequest[Result], timeout: float) -> Result | None:
        """None if the process does not answer in time, or has ended."""
        with contextlib.suppress(TimeoutError, ProcessEnded):
            return self.ask(request, timeout)
        return None

    def stop(self, seconds: float) -> bool:
        """Give the process time to pass on its unfinished work, and then kill it. Return whether it exited cleanly."""
        self.try_ask(Stop(seconds), seconds + _EXIT_SECONDS)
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
        self.heartbeats.socket.close()
        with self._asking:
            self._control.socket.close()

    def _send(self, message: Launch | ControlCall) -> None:
        with contextlib.suppress(OSError):  # if the process has gone, the next read will say so
            self._control.send(message)

    def _receive(self, deadline: float) -> ControlReply:
        try:
            return self._control.receive(ControlReply, max(deadline - time.monotonic(), 0.001))
        except TimeoutError:
            raise
        except (EOFError, OSError):
            raise ProcessEnded(f"{self.name} (process {self.pid}) has ended") from None
