"""A process on another host, which the process monitor treats like a local one."""

import signal
import socket
import threading
from contextlib import suppress
from typing import Any

from cluster.hosts.messages import Running
from cluster.processes.child import Child, Usage
from cluster.processes.control import ControlLine
from strikebook._server.control_messages import Identity


class RemoteProcess:
    """As much of `Popen` as a `Child` uses. To kill it is to disown it: its agent ends it on hearing so, if ever."""

    def __init__(self) -> None:
        self.pid = 0
        self.returncode: int | None = None
        self._has_ended = threading.Event()

    def poll(self) -> int | None:
        return self.returncode

    def wait(self, timeout: float | None = None) -> int:
        self._has_ended.wait(timeout)
        return self.returncode or 0

    def kill(self) -> None:
        self.end(-signal.SIGKILL)

    def send_signal(self, number: int) -> None:
        raise NotImplementedError("only its own host can signal a process")

    def end(self, status: int) -> None:
        if self.returncode is None:
            self.returncode = status
            self._has_ended.set()


class RemoteChild(Child):
    def __init__(self, name: str, role: str, host: str, identity: Identity, legacy: int) -> None:
        (control, far_control), (pulses, far_pulses) = socket.socketpair(), socket.socketpair()
        self.identity, self.legacy = identity, legacy
        self.far_control, self.far_pulses = ControlLine(far_control), ControlLine(far_pulses)
        self._remote = RemoteProcess()
        self._usage: Usage | None = None
        self._loss: str | None = None
        super().__init__(f"{name} on {host}", role, self._remote, control, pulses)
        self.host = host

    def usage(self) -> Usage | None:
        return self._usage

    def fate(self) -> str:
        return self._loss or super().fate()

    def learn(self, running: Running) -> None:
        self._remote.pid, self._usage = running.pid, running.usage
        self.is_pinned, self.spins = running.is_pinned, running.spins
        if running.status is not None:
            self._remote.end(running.status)

    def lose(self, why: str) -> None:
        self._loss = why
        self._remote.kill()

    def deliver(self, is_pulse: bool, message: dict[str, Any]) -> None:
        line = self.far_pulses if is_pulse else self.far_control
        line.socket.settimeout(1)
        with suppress(OSError):
            line.send(message)

    def hang_up(self) -> None:
        self.far_control.socket.close()
        self.far_pulses.socket.close()
