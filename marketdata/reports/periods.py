"""The days that a report covers, and the periods into which it adds them up. All are New York's."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from strikebook import calendar
from strikebook.errors import InputError, brief

GRAINS = ("day", "month", "quarter")

_MONTH = re.compile(r"(20\d\d)-(0[1-9]|1[0-2])", re.ASCII)
_QUARTER = re.compile(r"(20\d\d)-?Q([1-4])", re.ASCII | re.IGNORECASE)

format_time = lru_cache(maxsize=1)(calendar.format_time)  # neighbouring trades share a millisecond


class Span(NamedTuple):
    """`times` runs from the first midnight to before the last; None is all of the record."""

    times: tuple[int, int] | None
    grain: str

    def period_of(self, nanos: int) -> str:
        day = format_time(nanos)[:10]
        if self.grain == "quarter":
            return f"{day[:4]}-Q{(int(day[5:7]) + 2) // 3}"
        return day if self.grain == "day" else day[:7]


def span_of(day: date | str | None, month: str | None, quarter: str | None, by: Sequence[str] = ()) -> Span:
    """The grain is the longest that `by` names. Failing that it is the span's own length, or else the day."""
    given = [(grain, value) for grain, value in zip(GRAINS, (day, month, quarter), strict=True) if value is not None]
    if len(given) > 1:
        raise InputError(f"a report is for a {given[0][0]} or a {given[1][0]}, not both")
    named = [grain for grain in GRAINS if grain in by]
    if not given:
        return Span(None, named[-1] if named else "day")
    grain, value = given[0]
    first, end = _one_day(value) if grain == "day" else _months(grain, str(value).strip())
    return Span((_midnight(first), _midnight(end)), named[-1] if named else grain)


def _one_day(value: date | str) -> tuple[date, date]:
    try:
        day = date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"day {brief(value)} must look like 2027-01-04") from None
    if not 2000 <= day.year <= 2099:
        raise InputError(f"day {day} must be in the years 2000 to 2099")
    return day, day + timedelta(days=1)


def _months(grain: str, text: str) -> tuple[date, date]:
    pattern, length, example = (_MONTH, 1, "2027-01") if grain == "month" else (_QUARTER, 3, "2027-Q1")
    if (match := pattern.fullmatch(text)) is None:
        raise InputError(f"{grain} {brief(text)} must look like {example}")
    year, last = int(match[1]), int(match[2]) * length
    return date(year, last - length + 1, 1), date(year + last // 12, last % 12 + 1, 1)


def _midnight(day: date) -> int:
    return calendar.to_nanos(datetime.combine(day, time()))
