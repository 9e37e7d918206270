"""FIX's UTC timestamps, as in 20270104-15:00:00.250."""

import time
from datetime import UTC, datetime
from functools import lru_cache


def write_timestamp(milliseconds: int) -> str:
    return f"{_write_second(milliseconds // 1000)}.{milliseconds % 1000:03d}"


def read_timestamp(text: str) -> float | None:
    """Seconds since 1970, or None if the text is not a valid time."""
    second, fraction = read_second(text[:17]), text[18:]
    if second is None or (fraction and not (fraction.isascii() and fraction.isdigit())):
        return None
    return second + float(f"0.{fraction}")


@lru_cache(maxsize=16)
def _write_second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


@lru_cache(maxsize=64)
def read_second(text: str) -> float | None:
    """Like `read_timestamp`, for a timestamp with no fraction."""
    try:
        minute = datetime.strptime(text[:14], "%Y%m%d-%H:%M").replace(tzinfo=UTC)
        return minute.timestamp() + int(text[15:])  # the second is added apart, since it may be a leap second
    except ValueError:
        return None
