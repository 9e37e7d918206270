"""New York time and the trading calendar. A time is nanoseconds since 1970 UTC."""

from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from strikebook.errors import InputError, brief

NEW_YORK = ZoneInfo("America/New_York")
MILLISECOND = 1_000_000
SECOND = 1_000_000_000

QUEUING = time(7, 30)
OPEN = time(9, 30)
CLOSE = time(16, 0)
HALF_DAY_CLOSE = time(13, 0)
LATE_CLOSE = 15 * 60 * SECOND  # after the others, for the classes that have it

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_nanos(moment: datetime) -> int:
    """A moment without a zone is New York time."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=NEW_YORK)
    return (moment - _EPOCH) // _MICROSECOND * 1000


def to_datetime(nanos: int) -> datetime:
    return (_EPOCH + nanos // 1000 * _MICROSECOND).astimezone(NEW_YORK)


def parse_time(text: object) -> int:
    try:
        moment = datetime.fromisoformat(text.strip() if isinstance(text, str) else "")
    except ValueError:
        raise InputError(f"time {brief(text)} must look like 2027-01-04T10:00:00") from None
    # An OSI symbol has two digits for the year.
    if not 2000 <= moment.year <= 2099:
        raise InputError(f"time {brief(text)} must be in the years 2000 to 2099")
    return to_nanos(moment)


def parse_expiry(value: object) -> int:
    """A time, or a date, which lasts to its end."""
    text = value.isoformat() if isinstance(value, date) else value
    moment = parse_time(text)
    return day_ends(to_datetime(moment).date()) if len(str(text).strip()) <= len("2027-01-04") else moment


def day_ends(day: date) -> int:
    return to_nanos(datetime.combine(day + timedelta(days=1), time()))


def to_yymmdd(day: date) -> int:
    return (day.year - 2000) * 10_000 + day.month * 100 + day.day


def format_time(nanos: int) -> str:
    return to_datetime(nanos).replace(tzinfo=None).isoformat(timespec="milliseconds")


def is_trading_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _days_off(day.year, "public")


def trading_day_on_or_before(day: date) -> date:
    while not is_trading_day(day):
        day -= timedelta(days=1)
    return day


def trading_day_on_or_after(day: date) -> date:
    while not is_trading_day(day):
        day += timedelta(days=1)
    return day


def regular_hours(day: date) -> tuple[int, int]:
    """When trading opens and closes on that day; (0, 0) on a weekend or a holiday."""
    if not is_trading_day(day):
        return 0, 0
    close = HALF_DAY_CLOSE if day in _days_off(day.year, "half_day") else CLOSE
    return to_nanos(datetime.combine(day, OPEN)), to_nanos(datetime.combine(day, close))


@lru_cache(maxsize=256)
def _days_off(year: int, category: str) -> frozenset[date]:
    import holidays  # slow to load, and a member's program never needs it

    return frozenset(holidays.financial_holidays("NYSE", years=year, categories=(category,)))
