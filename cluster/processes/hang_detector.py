"""Tells a process that has hung from one that is only busy, when its pulses stop."""

from cluster.processes.child import ChildProcess

BUSY_PATIENCE = 12  # times as long, for one that is still working or waiting for the disk
_BUSY_SECONDS = 0.05  # of CPU time; ZeroMQ's own thread uses less


class HangDetector:
    def __init__(self, child: ChildProcess, hang_seconds: float) -> None:
        self.silence = 0.0
        self.is_busy = False
        self._child = child
        self._hang_seconds = hang_seconds
        self._next_look = hang_seconds / 2
        self._cpu: float | None = None

    def note_pulse(self) -> None:
        self.silence, self._next_look, self._cpu = 0.0, self._hang_seconds / 2, None

    def has_hung(self, waited: float, has_started: bool) -> bool:
        """A start may be busy for any time, since a journal may be of any length."""
        self.silence += waited
        if self.silence < self._next_look:
            return False
        self._next_look += self._hang_seconds / 2
        if (usage := self._child.usage()) is None:
            return False  # it has ended, which is seen elsewhere
        before, self._cpu = self._cpu, usage.cpu_seconds
        if before is None:
            return False
        self.is_busy = usage.cpu_seconds - before > _BUSY_SECONDS or usage.is_busy
        return not self.is_busy or (has_started and self.silence > BUSY_PATIENCE * self._hang_seconds)
