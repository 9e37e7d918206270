"""The stages of a trading day. Each is how many of the day's bells have rung."""

from __future__ import annotations

from strikebook.calendar import SECOND
from strikebook.wire.records.codec import ClockRecord

EQUITY_QUEUING = 1  # 06:00
EARLY = 2  # 07:00
QUEUING = 3  # 07:30
PREMARKET = 4  # 08:00
REGULAR = 5  # 09:30
LATE = 6  # 16:00, and after that 16:15
OVER = 8  # 20:00


def bells_of(clock: ClockRecord) -> tuple[int, ...]:
    """The equities' go by the options', so their evening is also three hours earlier on a half day."""
    minute = 60 * SECOND
    morning = clock.opens - 210 * minute, clock.opens - 150 * minute, clock.queues, clock.opens - 90 * minute
    return *morning, clock.opens, clock.closes, clock.closes_late, clock.closes + 240 * minute
