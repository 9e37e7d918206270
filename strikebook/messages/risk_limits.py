"""A firm's risk settings, and how they are written. The member has one set of them, and the operator another."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import msgspec

from strikebook.errors import InputError, brief
from strikebook.messages import codes
from strikebook.messages.limits import Buffer, parse_buffer, parse_count, write_buffer
from strikebook.prices import DOLLAR, format_price, parse_price

MAX_COUNT = 10**12
MAX_NOTIONAL = 10**14 * DOLLAR
MAX_PERCENT = 10**9 * DOLLAR
MAX_WINDOW_MS = 24 * 60 * 60 * 1000
MONITORED = ("volume", "notional", "count", "percent")  # the limits on what has traded


class RiskLimits(msgspec.Struct, frozen=True):
    """Dollars and percentages are held in ten-thousandths. None is no limit, and no window is the day."""

    volume: int | None = None
    notional: int | None = None
    count: int | None = None
    percent: int | None = None
    window_ms: int | None = None
    max_qty: int | None = None
    max_notional: int | None = None
    fat_finger: Buffer | None = None

    @property
    def is_monitored(self) -> bool:
        return any((self.volume, self.notional, self.count, self.percent))


NO_LIMITS = RiskLimits()


class Trip(NamedTuple):
    cause: int
    total: int
    limit: int
    by: int = 0  # the `Party` whose limit it is


class Counts(msgspec.Struct):
    """A risk monitor's volume, notional, count and share, for a snapshot. They are text, since two can pass 64 bits."""

    day: int
    latest: int
    totals: tuple[str, str, str, str]
    by_time: dict[int, tuple[str, str, str, str]]


def _parse_amount(value: object, most: int) -> int:
    try:
        amount = parse_price(value.strip().removesuffix("%") if isinstance(value, str) else value, most)
    except InputError:
        amount = 0
    if amount <= 0:
        raise InputError(f"{brief(value)} must be a number above 0 and at most {most // DOLLAR:,}")
    return amount


_PARSERS: dict[str, Callable[[object], object]] = {
    "volume": partial(parse_count, most=MAX_COUNT),
    "notional": partial(_parse_amount, most=MAX_NOTIONAL),
    "count": partial(parse_count, most=MAX_COUNT),
    "percent": partial(_parse_amount, most=MAX_PERCENT),
    "window_ms": partial(parse_count, most=MAX_WINDOW_MS),
    "max_qty": partial(parse_count, most=codes.MAX_QTY),
    "max_notional": partial(_parse_amount, most=MAX_NOTIONAL),
    "fat_finger": parse_buffer,
}
_WRITERS: dict[str, Callable[[Any], object]] = {
    **dict.fromkeys(("notional", "percent", "max_notional"), format_price),
    "fat_finger": write_buffer,
}


def changed_limits(limits: RiskLimits, command: Mapping[str, object]) -> RiskLimits:
    """Apply the fields that a `risk` command names. `null` removes a limit."""
    changes = {}
    for name in filter(command.__contains__, _PARSERS):
        try:
            changes[name] = None if command[name] is None else _PARSERS[name](command[name])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return msgspec.structs.replace(limits, **changes)


def write_risk_limits(limits: RiskLimits) -> dict[str, Any]:
    """The limits that are set, as a `risk` command would give them."""
    values = msgspec.structs.asdict(limits)
    return {name: _WRITERS.get(name, int)(value) for name, value in values.items() if value is not None}
