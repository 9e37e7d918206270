"""The PITCH feed as a whole: the copy of the books, the datagrams, and the recovery server."""

import time

from marketdata.budget import Budget
from marketdata.depth.broadcast import Broadcast
from marketdata.depth.mirror import Mirror
from marketdata.depth.pitch import on_the_wire
from marketdata.depth.recovery import RecoveryServer
from marketdata.depth.settings import PitchSettings


class PitchFeed:
    def __init__(self, settings: PitchSettings, budget: Budget) -> None:
        self._broadcast = Broadcast(settings)
        self.mirror = Mirror(self._broadcast.writer)
        self._recovery = RecoveryServer(settings, self._broadcast, self.mirror, budget)
        self.file = self._recovery.file

    @property
    def next_sequence(self) -> int:
        return self._broadcast.writer.sequence

    def turn(self) -> bool:
        """Send what the mirror has written. Return whether a listener waits for an answer."""
        self._broadcast.send(now := time.monotonic())
        return self._recovery.turn(now)

    def status(self) -> dict[str, int]:
        sequence = on_the_wire(self._broadcast.last_sequence)
        return {"sequence": sequence, "unsent": self._broadcast.unsent, "listeners": self._recovery.listeners}

    def close(self) -> None:
        self._recovery.close()
        self._broadcast.close()
