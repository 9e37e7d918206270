"""Decides whether a process whose heartbeats have stopped has hung, or is only busy, by looking at its CPU time."""

from cluster.processes.child import ChildProcess

BUSY_FACTOR = 12  # a process that is computing or waiting for the disk may be silent this many times as long
_BUSY_SECONDS = 0.05  # of CPU time; ZeroMQ's own thread uses less


class HangDetector:
    def __init__(self, child: ChildProcess, hang_seconds: float) -> None:
        self.silence = 0.0
        self.is_busy = False
        self._child = child
        self._hang_seconds = hang_seconds
        self._next_check = hang_seconds / 2
        self._cpu: float | None = None

    def note_heartbeat(self) -> None:
        self.silence, self._next_check, self._cpu = 0.0, self._hang_seconds / 2, None

    def has_hung(self, waited: float, has_started: bool) -> bool:
        """A process that is still starting may be busy for any time, since a journal may be of any length."""
        self.silence += waited
        if self.silence < self._next_check:
            return False
        self._next_check += self._hang_seconds / 2
        if (usage := self._child.usage()) is None:
            return False  # the process has exited, and the monitor will see its channel close
        before, self._cpu = self._cpu, usage.cpu_seconds
        if before is None:
            return False
        self.is_busy = usage.cpu_seconds - before > _BUSY_SECONDS or usage.is_busy
        return not self.is_busy or (has_started and self.silence > BUSY_FACTOR * self._hang_seconds)
