"""Section 1: the calendar. It knows the holidays of January 2027 only, where the flows stay."""

from datetime import date, datetime, time, timedelta

FIRST_ORDERS, OPEN, CLOSE = time(7, 30), time(9, 30), time(16, 0)
HOLIDAYS = (date(2027, 1, 1), date(2027, 1, 18))
DAY = timedelta(days=1)


def is_trading_day(day):
    return day.weekday() < 5 and day not in HOLIDAYS


def next_trading_day(day):
    return day + DAY if is_trading_day(day + DAY) else next_trading_day(day + DAY)


def takes_orders(now):
    return is_trading_day(now.date()) and FIRST_ORDERS <= now.time() < CLOSE


def is_regular(now):
    return takes_orders(now) and now.time() >= OPEN


def next_bell(now):
    """The first opening or close after now."""
    if is_trading_day(now.date()) and now.time() < CLOSE:
        return datetime.combine(now.date(), OPEN if now.time() < OPEN else CLOSE)
    return datetime.combine(next_trading_day(now.date()), OPEN)


def end_of(day):
    return datetime.combine(day + DAY, time())


def read_expiry(text):
    """A time, or a date, which lasts to its end. None if it is neither."""
    try:
        return datetime.fromisoformat(text) if "T" in text else end_of(date.fromisoformat(text))
    except (TypeError, ValueError):
        return None
