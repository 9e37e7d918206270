"""Tells a process that has hung from one that is only busy, when its pulses stop."""

import psutil

BUSY_PATIENCE = 12  # times as long, for one that is still working or waiting for the disk
_BUSY_SECONDS = 0.05  # of CPU time; ZeroMQ's own thread uses less


class Vitals:
    def __init__(self, pid: int, hang_seconds: float) -> None:
        self.silence = 0.0
        self.is_busy = False
        self._pid = pid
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
        try:
            process = psutil.Process(self._pid)
            cpu, state = sum(process.cpu_times()[:2]), process.status()
        except psutil.Error:
            return False  # it has ended, which is seen elsewhere
        before, self._cpu = self._cpu, cpu
        if before is None:
            return False
        self.is_busy = cpu - before > _BUSY_SECONDS or state in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)
        return not self.is_busy or (has_started and self.silence > BUSY_PATIENCE * self._hang_seconds)
