"""The exchange's time. The engine knows the time only from the clock records that are sequenced here."""

import time
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from router.sequencing.sequencer import Sequencer
from router.setup.announcements import Announcements
from strikebook import calendar
from strikebook._server.time_source import TimeSource
from strikebook.calendar import MILLISECOND, SECOND, format_time
from strikebook.errors import InputError
from strikebook.messages import codes, commands
from strikebook.messages.layout import layout_of

Mode = Literal["open", "wall", "manual"]

MAX_SKIPPED_DAYS = 10
_HOUR = 3600 * SECOND
_IDLE_TICK = 250 * MILLISECOND
_WALL_TOLERANCE = 60 * SECOND


class ExchangeClock:
    """`open` runs at the real pace from `start`, and skips each night. A resumed journal's time outranks `start`."""

    def __init__(self, mode: Mode, sequencer: Sequencer, start: int = 0, time_source: TimeSource = time) -> None:
        self.time_source = time_source
        self.mode = mode
        self.announcements = Announcements(sequencer)
        self._sequencer = sequencer
        self.has_passed_a_close = False  # since the router last cleared this
        self._closes = 0
        self._offset = 0
        if mode == "open":
            self._run_from(self.now or start or calendar.regular_hours(default_day(time_source))[0])
        elif mode == "wall" and self.now > self.time_source.time_ns() + _WALL_TOLERANCE:
            raise InputError(f"the journal has reached {format_time(self.now)}, which the wall clock has not")

    @property
    def now(self) -> int:
        return self._sequencer.reference.time

    def tick(self) -> None:
        """Sequence the time if its millisecond has changed."""
        if self.mode != "manual" and (moment := self._read()) > self.now:
            self._sequence(moment)

    def until_tick(self, next_timer: int) -> int | None:
        """The milliseconds until an idle exchange should tick: at a modest rate, and for a timer."""
        if self.mode == "manual":
            return None
        due = self.now + _IDLE_TICK
        if self.now < next_timer < due:
            due = next_timer
        return max(0, -((self._read() - due) // MILLISECOND))

    def move_to(self, moment: int) -> None:
        if self.mode == "wall":
            raise InputError("the exchange follows the wall clock; start it with --clock manual to set the time")
        if moment < self.now:
            hint = "; start the exchange with --clock manual to choose the time" if self.mode == "open" else ""
            raise InputError(f"the clock is at {format_time(self.now)} and never goes back{hint}")
        self._sequence(self._run_from(moment) if self.mode == "open" else moment)

    def _read(self) -> int:
        if self.mode == "wall":
            moment = self.time_source.time_ns()
        elif (moment := self.time_source.monotonic_ns() + self._offset) >= self._closes:
            moment = self._run_from(moment)
        return moment - moment % MILLISECOND

    def _run_from(self, moment: int) -> int:
        """Go on from this moment, or from the next opening if the market is closed then."""
        while moment >= (day := _day_at(moment)).closes:
            moment = day.ends
        moment = max(moment, day.opens)
        self._closes = day.closes
        self._offset = moment - self.time_source.monotonic_ns()
        return moment

    def _sequence(self, moment: int) -> None:
        if self.now and moment >= _day_at(self.now).ends:
            self._sequence_skipped_days(moment)
        self._add(moment)

    def _sequence_skipped_days(self, moment: int) -> None:
        """Give each skipped day its opening and its close.

        After a few days with no commands, more would change nothing.
        """
        day = _day_at(self.now).date
        for _ in range(MAX_SKIPPED_DAYS):
            day = calendar.trading_day_on_or_after(day + timedelta(days=1))
            if calendar.day_ends(day) > moment:
                break
            self._add(calendar.regular_hours(day)[0])

    def _add(self, moment: int) -> None:
        """An announced limit is applied just before its time, so that an opening at exactly that time uses it."""
        while (effective := self._sequencer.reference.limit_history.next_effective) <= moment:
            if 0 < self.now < effective - 1:
                self._add_record(effective - 1)
            self.announcements.apply(effective)
        self._add_record(moment)

    def _add_record(self, moment: int) -> None:
        if self.now and moment >= (closes := _day_at(self.now).closes) > 0:
            self.has_passed_a_close |= self.now < closes or self.now < closes + calendar.LATE_CLOSE <= moment
        record = layout_of(commands.Clock).pack_raw((moment, *_day_at(moment).fields))
        self._sequencer.add(record, codes.EVERY_CLASS)


class _Day:
    def __init__(self, day: date) -> None:
        self.date = day
        self.opens, self.closes = calendar.regular_hours(day)
        self.ends = calendar.day_ends(day)
        queues = calendar.to_nanos(datetime.combine(day, calendar.QUEUING))
        hours = (queues, self.opens, self.closes, self.closes + calendar.LATE_CLOSE) if self.opens else (0, 0, 0, 0)
        next_day = calendar.trading_day_on_or_after(day + timedelta(days=1))
        self.fields = (*hours, self.ends, calendar.to_yymmdd(day), calendar.to_yymmdd(next_day))


def _day_at(moment: int) -> _Day:
    return _day_of_hour(moment // _HOUR)


@lru_cache(maxsize=16)
def _day_of_hour(hour: int) -> _Day:
    return _Day(calendar.to_datetime(hour * _HOUR).date())


def default_day(time_source: TimeSource = time) -> date:
    """Today in New York, or the trading day before it."""
    return calendar.trading_day_on_or_before(calendar.to_datetime(time_source.time_ns()).date())
