"""The stages of a trading day. A stage's number is how many of the day's start times have passed."""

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


def start_times(clock: ClockRecord) -> tuple[int, ...]:
    """Equity hours are counted from the option hours, so on a half day the evening also ends three hours earlier."""
    minute = 60 * SECOND
    morning = clock.opens - 210 * minute, clock.opens - 150 * minute, clock.queues, clock.opens - 90 * minute
    return *morning, clock.opens, clock.closes, clock.closes_late, clock.closes + 240 * minute
