"""Keeps what listeners ask for to a share of the aggregator's time, so that the live feed and the reports go on."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

SHARE = 0.2
_BURST_SECONDS = 0.05


class Budget:
    def __init__(self) -> None:
        self._paid_off = 0.0  # the time by which what has been spent so far is within the share

    def has_time(self) -> bool:
        return self._paid_off <= time.monotonic() + _BURST_SECONDS / SHARE

    @contextmanager
    def spending(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        self._paid_off = max(self._paid_off, started) + (time.monotonic() - started) / SHARE
