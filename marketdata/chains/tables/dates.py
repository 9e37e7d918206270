"""Dates and times, as vendors and spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from fractions import Fraction

from marketdata.chains.tables.document import clean
from strikebook.calendar import CLOSE, NEW_YORK
from strikebook.errors import InputError, brief

UNDATED = date(2000, 1, 1)  # stands in for the day where a file gives only times; it was a Saturday

_MAX_CHARS = 64
_FRIDAY = 4
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_ZONES = {
    -8: "pst",
    -7: "pdt mst",
    -6: "mdt cst",
    -5: "cdt est",
    -4: "edt",
    0: "z utc gmt",
    1: "bst cet",
    2: "cest eet",
    3: "eest",
    8: "hkt sgt",
    9: "jst kst",
}
_ZONE_HOURS = {name: hours for hours, names in _ZONES.items() for name in names.split()}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[ ,@_]+(?:at +)?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>[a-z]{1,4})?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
    r"(?: america/new_york)?(?P<year> \d{4})?$"
)
_FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\([wmq]\)")
_GAP = r" ,./'_\u2013\u5e74\u6708\u65e5-"  # with the Chinese and Japanese signs for year, month and day
_PARTS = re.compile(rf"[a-z]+|[0-9]+|[^{_GAP}]")
_YEAR_LAST = re.compile(rf"[{_GAP}]*(\d\d?[{_GAP}]+\d\d?[{_GAP}]+\d+)")
_ALL_PAIRS = re.compile(r"(1[3-9]|[23]\d)([-./])\d\d\2\d\d")
_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)
_LAST_SATURDAY_EXPIRY = date(2015, 12, 31)


class AmbiguousDate(InputError):
    """The day and the month could be either way round."""


def parse_day(cell: str, day_first: bool | None) -> date:
    """The date as it is written: an expiry at midnight UTC is not the day before in New York."""
    return _parse(cell, day_first).date()


def parse_moment(cell: str, day_first: bool | None, utc: bool = False) -> datetime:
    """A quote's time in New York. A date alone means that day's close."""
    moment = _parse(cell, day_first)
    if moment.time() == time.min:
        return datetime.combine(moment.date(), CLOSE)
    if moment.tzinfo is None and utc:
        moment = moment.replace(tzinfo=UTC)
    return moment.astimezone(NEW_YORK).replace(tzinfo=None) if moment.tzinfo else moment


def is_clock_only(cell: str) -> bool:
    return len(cell) <= _MAX_CHARS and _CLOCK.match(clean(cell).lower()) is not None


def find_day_first(cells: Iterable[str], by_weekday: bool) -> bool | None:
    """Whether these dates put the day first; None if they do not show it."""
    readings = [(_try_day(day, False), _try_day(day, True)) for day in _numeric_days(cells)]
    readings = [pair for pair in readings if pair[0] != pair[1]]
    for is_possible in (_is_day, _is_market_day) if by_weekday else (_is_day,):
        month_first = sum(is_possible(one) and not is_possible(other) for one, other in readings)
        day_first = sum(is_possible(other) and not is_possible(one) for one, other in readings)
        if month_first or day_first:
            # One mistyped date does not unsettle a long column, but a column of both kinds proves nothing.
            settled = max(month_first, day_first) >= 4 * min(month_first, day_first)
            return day_first > month_first if settled else None
    return None


def seems_year_first(cells: Iterable[str]) -> bool:
    """Whether expiries such as 27-01-15 fall on likelier weekdays with the year first than with the day."""
    days = _numeric_days(cells)
    if not all(map(_ALL_PAIRS.fullmatch, days)):
        return False
    year_first = [_try_day("20" + day, None) for day in days]
    day_first = [_try_day(day, True) for day in days]
    return all(year_first) and sum(map(_likelihood, year_first)) > sum(map(_likelihood, day_first))


def day_first_by_example(cell: str, day: date) -> bool | None:
    """Whether a cell that is known to mean `day` puts the day first."""
    month_first, day_first = _try_day(cell, False) == day, _try_day(cell, True) == day
    return None if month_first == day_first else day_first


def _numeric_days(cells: Iterable[str]) -> set[str]:
    """The dates whose order is in doubt, without their times, of which a tape has many."""
    texts = (_FILLER.sub("", clean(cell).lower()[:_MAX_CHARS]) for cell in cells)
    return {match[1] for text in texts if (match := _YEAR_LAST.match(text))}


def _likelihood(expiry: date | None) -> int:
    return _is_market_day(expiry) + (expiry is not None and expiry.weekday() == _FRIDAY)


def _try_day(cell: str, day_first: bool | None) -> date | None:
    try:
        return parse_day(cell, day_first)
    except InputError:
        return None


def _is_day(day: date | None) -> bool:
    return day is not None


def _is_market_day(day: date | None) -> bool:
    return day is not None and day.weekday() < (6 if day <= _LAST_SATURDAY_EXPIRY else 5)


def _parse(cell: str, day_first: bool | None) -> datetime:
    text = " ".join(clean(cell).lower().split())
    try:
        moment = _parse_text(text, day_first) if len(text) <= _MAX_CHARS else None
    except AmbiguousDate:
        raise AmbiguousDate(f"{brief(cell)} may be day first or month first; write it as YYYY-MM-DD") from None
    except (ValueError, KeyError, OverflowError):
        moment = None
    # An OSI symbol has two digits for the year.
    if moment is None or not 2000 <= moment.year <= 2099:
        raise InputError(f"{brief(cell)} is not a date in the years 2000 to 2099")
    return moment


def _parse_text(text: str, day_first: bool | None) -> datetime:
    if _NUMBER.fullmatch(text):
        return _parse_count(Fraction(text.replace(",", ".")))
    clock = _CLOCK.search(text)
    if clock is None:
        return datetime.combine(_parse_date(text, day_first), time.min)
    written = text[: clock.start()] + (clock["year"] or "")
    day = _parse_date(written, day_first) if written else UNDATED
    return datetime.combine(day, _parse_clock(clock))


def _parse_count(number: Fraction) -> datetime:
    """Within our hundred years, each way to write a date as one number has its own length."""
    digits = str(int(number))
    if len(digits) == 5:
        return _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
    if len(digits) in (6, 8, 14):
        return datetime.strptime(digits.zfill(6), {6: "%y%m%d", 8: "%Y%m%d", 14: "%Y%m%d%H%M%S"}[len(digits)])
    per_second = {10: 1, 13: 10**3, 16: 10**6, 19: 10**9}[len(digits)]
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=number * 10**6 // per_second)


def _parse_date(text: str, day_first: bool | None) -> date:
    parts = _PARTS.findall(_FILLER.sub("", text))
    if len(parts) == 1 and len(parts[0]) == 8:
        return date.fromisoformat(parts[0])
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return _date(first, second, third)
    if first.isalpha():
        return _date(third, first, second)
    if second.isalpha():
        return _date(third, second, first)
    readings = {}
    for order, month, day in ((False, first, second), (True, second, first)):
        with suppress(ValueError):
            readings[order] = _date(third, month, day)
    if day_first is not None:
        return readings[day_first]
    if len(set(readings.values())) == 2:
        raise AmbiguousDate
    return readings.popitem()[1]


def _date(year: str, month: str, day: str) -> date:
    century = 2000 if len(year) == 2 else 0
    return date(century + int(year), _MONTHS[month] if month.isalpha() else int(month), int(day))


def _parse_clock(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    microsecond = int((clock["part"] or "")[:6].ljust(6, "0"))
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond, _parse_zone(clock))


def _parse_zone(clock: re.Match[str]) -> timezone | None:
    if offset := clock["offset"]:
        digits = offset[1:].replace(":", "")
        hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
        span = timedelta(hours=hours, minutes=minutes)
        return timezone(-span if offset[0] == "-" else span)
    if clock["zone"] in (None, "et"):
        return None
    return timezone(timedelta(hours=_ZONE_HOURS[clock["zone"]]))
