"""A process on another host, which the process monitor treats like a local one."""

import signal
import socket
import threading
from contextlib import suppress

from cluster.hosts.messages import Running
from cluster.processes.child import ChildProcess, Usage
from cluster.processes.control import ControlChannel
from strikebook._server.control_messages import Identity
from strikebook._server.supervision import ControlReply, Heartbeat


class RemoteProcess:
    """As much of `Popen` as a `ChildProcess` uses. `kill` only marks it as ended; its agent kills it on hearing so."""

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


class RemoteChild(ChildProcess):
    def __init__(self, name: str, host: str, identity: Identity, pitch_sequence: int) -> None:
        (control, far_control), (pulses, far_pulses) = socket.socketpair(), socket.socketpair()
        self.identity, self.pitch_sequence = identity, pitch_sequence
        self.far_control, self.far_pulses = ControlChannel(far_control), ControlChannel(far_pulses)
        self._remote = RemoteProcess()
        self._usage: Usage | None = None
        self._loss: str | None = None
        super().__init__(f"{name} on {host}", self._remote, control, pulses)
        self.host = host

    def usage(self) -> Usage | None:
        return self._usage

    def fate(self) -> str:
        return self._loss or super().fate()

    def learn(self, running: Running) -> None:
        self._remote.pid, self._usage = running.pid, running.usage
        self.is_pinned, self.busy_polls = running.is_pinned, running.busy_polls
        if running.status is not None:
            self._remote.end(running.status)

    def lose(self, why: str) -> None:
        self._loss = why
        self._remote.kill()

    def deliver(self, message: ControlReply | Heartbeat) -> None:
        line = self.far_pulses if isinstance(message, Heartbeat) else self.far_control
        line.socket.settimeout(1)
        with suppress(OSError):
            line.send(message)

    def hang_up(self) -> None:
        self.far_control.socket.close()
        self.far_pulses.socket.close()
