"""A process on another host, which the process monitor treats like a local one."""

import signal
import socket
import threading
from contextlib import suppress

from cluster.hosts.messages import ProcessState
from cluster.processes.child import ChildProcess, Usage
from cluster.processes.control import ControlChannel
from strikebook._server.control_messages import Identity
from strikebook._server.supervision import ControlReply, Heartbeat


class RemoteHandle:
    """Stands in for `Popen`. `kill` only marks the process as ended, and the agent kills it when the hub says so."""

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


class RemoteChildProcess(ChildProcess):
    """Its channels are local socket pairs. The hub holds their far ends, and relays between them and the agent."""

    def __init__(self, name: str, host: str, identity: Identity, pitch_sequence: int) -> None:
        (control, far_control), (heartbeats, far_heartbeats) = socket.socketpair(), socket.socketpair()
        self.identity, self.pitch_sequence = identity, pitch_sequence
        self.far_control, self.far_heartbeats = ControlChannel(far_control), ControlChannel(far_heartbeats)
        self._remote = RemoteHandle()
        self._usage: Usage | None = None
        self._loss: str | None = None
        super().__init__(f"{name} on {host}", self._remote, control, heartbeats)
        self.host = host

    def usage(self) -> Usage | None:
        return self._usage

    def describe_exit(self) -> str:
        return self._loss or super().describe_exit()

    def update(self, state: ProcessState) -> None:
        self._remote.pid, self._usage = state.pid, state.usage
        self.is_pinned, self.busy_polls = state.is_pinned, state.busy_polls
        if state.exit_status is not None:
            self._remote.end(state.exit_status)

    def mark_lost(self, why: str) -> None:
        self._loss = why
        self._remote.kill()

    def deliver(self, message: ControlReply | Heartbeat) -> None:
        channel = self.far_heartbeats if isinstance(message, Heartbeat) else self.far_control
        channel.socket.settimeout(1)
        with suppress(OSError):
            channel.send(message)

    def close_channels(self) -> None:
        self.far_control.socket.close()
        self.far_heartbeats.socket.close()
