"""When a port's FIX session rolls: it ends, and the next one begins with both sequence numbers at 1.

A member's engine rolls by its own clock and does not announce it. Every time in this module is therefore the member's,
as given by its SendingTime, so a clock that is a few seconds out changes nothing.
"""

import math
import re
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from strikebook.calendar import NEW_YORK
from strikebook.errors import InputError, brief

AUTO, NEVER = "auto", "never"
_LATE_LOGOUT_SECONDS = 60  # an engine notices its roll only at its next timer, and logs out then
_QUIET_BEFORE, _QUIET_AFTER = 1.5, 2.0  # seconds around a roll; many engines end their day at 23:59:59
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_FORM = re.compile(r"(?:([A-Za-z]{3,9}) )?([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?(?: ([\w/+-]{1,40}))?", re.ASCII)


class Roll(NamedTuple):
    at: time
    zone: tzinfo
    weekday: int | None = None  # none for every day

    def after(self, moment: float) -> float:
        first = datetime.fromtimestamp(moment, self.zone).date()
        days = [first + timedelta(days=ahead) for ahead in range(9)]
        rolls = [datetime.combine(day, self.at, self.zone) for day in days if self.weekday in (None, day.weekday())]
        return next(roll.timestamp() for roll in rolls if roll.timestamp() > moment)


class LastSession(NamedTuple):
    """Times are in seconds since 1970."""

    next_in: int
    started_at: float
    logged_on_at: float
    last_message_at: float
    has_logged_out: bool


class Schedule(NamedTuple):
    """A fixed schedule rolls whatever the member does. Any other only lists the times at which it is likely to roll."""

    rolls: tuple[Roll, ...]
    is_fixed: bool

    def next_roll(self, moment: float) -> float:
        return min([roll.after(moment) for roll in self.rolls], default=math.inf)

    def starts_new_session(self, last: LastSession, number: int, sent_at: float) -> bool:
        """Whether a Logon with this MsgSeqNum and SendingTime, and no ResetSeqNumFlag, starts a new session."""
        logged_on_at = min(last.logged_on_at, last.last_message_at)
        if self.is_fixed:
            return self.next_roll(logged_on_at) <= sent_at
        if 1 < number >= last.next_in:
            return False
        # A new session's Logon need not be number 1. An engine also numbers queued orders and failed Logons, and at its
        # roll QuickFIX writes one Logon to the connection that it has just closed.
        if self.next_roll(max(logged_on_at, last.last_message_at - _LATE_LOGOUT_SECONDS)) <= sent_at:
            return True
        # The member's day may end at another hour. After a Logout no report is in flight, so a reset loses none.
        return number <= 2 and last.has_logged_out and self.next_roll(last.started_at) <= sent_at


def is_near(roll: float, moment: float) -> bool:
    """Whether to send nothing now. An engine drops a message that arrives as it rolls, and cannot ask for it again."""
    return roll - _QUIET_BEFORE <= moment < roll + _QUIET_AFTER


def read_schedule(text: object) -> Schedule:
    if text is None or text == AUTO:
        return Schedule((Roll(time(), UTC), Roll(time(), NEW_YORK)), is_fixed=False)
    if text == NEVER:
        return Schedule((), is_fixed=True)
    if not isinstance(text, str) or (given := _FORM.fullmatch(text)) is None:
        raise InputError(f"{brief(text)} must be {AUTO}, {NEVER}, or like '21:00' or 'Sun 17:00 America/New_York'")
    day, hour, minute, second, zone = given.groups()
    at = time(int(hour), int(minute), int(second or 0))
    return Schedule((Roll(at, _zone(zone), None if day is None else _weekday(day)),), is_fixed=True)


def check_schedule(text: object) -> str:
    read_schedule(text)
    return str(text)


def _weekday(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if day.startswith(name.lower()):
            return number
    raise InputError(f"{brief(name)} is no day of the week")


def _zone(name: str | None) -> tzinfo:
    try:
        return UTC if name is None else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(f"{brief(name)} is no time zone; give one such as UTC or America/New_York") from None
