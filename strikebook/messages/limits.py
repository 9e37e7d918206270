"""A class's protection values: the defaults, and how the operator writes them."""

from decimal import Decimal
from typing import Annotated, Any, NamedTuple

import msgspec

from strikebook.errors import InputError, brief
from strikebook.messages import codes
from strikebook.prices import MAX_PRICE, format_price, parse_price

MAX_TIERS = 32
MAX_BULK_ENTRIES = 100
MAX_PERCENT = 1000
_PERCENT = codes.WHOLE // 100


class Tier(NamedTuple):
    """Up to a price, `rate` millionths of the reference, held between `least` and `most`."""

    up_to: int
    rate: int
    least: int
    most: int


# The bounds are checked wherever a journal or a snapshot is decoded.
Buffer = Annotated[list[Tier], msgspec.Meta(min_length=1, max_length=MAX_TIERS)]


class Limits(msgspec.Struct, frozen=True):
    """Journaled whole, so that a later change of the defaults cannot change a replay."""

    width: Buffer
    fat_finger: Buffer
    drill_through: Buffer
    drill_through_ms: int
    fat_finger_preopen: Buffer
    bulk_fat_finger: Buffer
    bulk_entries: int
    complex_fat_finger: Buffer
    complex_drill_through: Buffer
    price_levels: int


_COUNTS = {"drill_through_ms": 3000, "bulk_entries": MAX_BULK_ENTRIES, "price_levels": 10}  # each from 1 to this


def parse_limits(given: object) -> dict[str, Any]:
    """The limits that a `class` command names, ready to replace those in force."""
    if not isinstance(given, dict):
        raise InputError(f'limits {brief(given)} must be an object such as {{"fat_finger":"0.50"}}')
    parsed: dict[str, Any] = {}
    for key, value in given.items():
        if key not in Limits.__struct_fields__:
            raise InputError(f"unknown limit {brief(key)}; the limits are {', '.join(Limits.__struct_fields__)}")
        try:
            parsed[key] = parse_count(value, _COUNTS[key]) if key in _COUNTS else parse_buffer(value)
        except InputError as error:
            raise InputError(f"limit {key}: {error}") from None
    return parsed


def write_limits(limits: Limits) -> dict[str, Any]:
    """Write the limits as a `class` command would give them."""
    return write_values(msgspec.structs.asdict(limits))


def write_values(values: dict[str, Any]) -> dict[str, Any]:
    """The reverse of `parse_limits`."""
    return {key: value if key in _COUNTS else write_buffer(value) for key, value in values.items()}


def parse_count(value: object, most: int) -> int:
    if type(value) is not int or not 1 <= value <= most:
        raise InputError(f"{brief(value)} must be a whole number from 1 to {most:,}")
    return value


def parse_buffer(value: object) -> Buffer:
    if not isinstance(value, list):
        return [_parse_tier(MAX_PRICE, value)]
    if not 1 <= len(value) <= MAX_TIERS or any(not isinstance(pair, list) or len(pair) != 2 for pair in value):
        raise InputError(f'tiers must be 1 to {MAX_TIERS} pairs, as in [["5.00","0.10"],[null,"4%"]]')
    # TOML has no null.
    if value[-1][0] not in (None, "above"):
        raise InputError("the last tier must be up to null, so that every price has a buffer")
    bounds = [*(_parse_amount(up_to) for up_to, _ in value[:-1]), MAX_PRICE]
    if bounds != sorted(set(bounds)):
        raise InputError("the tiers' prices must rise")
    return [_parse_tier(up_to, amount) for up_to, (_, amount) in zip(bounds, value, strict=True)]


def _parse_tier(up_to: int, value: object) -> Tier:
    if isinstance(value, str) and value.strip().endswith("%"):
        value = {"percent": value}
    if not isinstance(value, dict):
        amount = _parse_amount(value)
        return Tier(up_to, 0, amount, amount)
    if "percent" not in value or not value.keys() <= {"percent", "min", "max"}:
        raise InputError("a bounded percentage has `percent`, and may have `min` and `max`")
    least = 0 if value.get("min") is None else _parse_amount(value["min"])
    most = MAX_PRICE if value.get("max") is None else _parse_amount(value["max"])
    if least > most:
        raise InputError(f"min {format_price(least)} is above max {format_price(most)}")
    return Tier(up_to, parse_rate(value["percent"]), least, most)


def _parse_amount(value: object) -> int:
    amount = parse_price(value)
    if amount < 0:
        raise InputError(f"{brief(value)} is negative")
    return amount


def parse_rate(percent: object) -> int:
    try:
        # A percentage to four decimals counts millionths, as a price counts 1/10,000 dollar.
        rate = parse_price(percent.strip().removesuffix("%") if isinstance(percent, str) else percent)
    except InputError:
        rate = -1
    if not 0 <= rate <= MAX_PERCENT * _PERCENT:
        raise InputError(f"percent {brief(percent)} must be from 0 to {MAX_PERCENT:,}, to at most four decimals")
    return rate


def write_buffer(buffer: Buffer) -> object:
    if len(buffer) == 1:
        return _write_tier(buffer[0])
    return [[None if tier is buffer[-1] else format_price(tier.up_to), _write_tier(tier)] for tier in buffer]


def _write_tier(tier: Tier) -> object:
    if tier.least == tier.most:
        return format_price(tier.least)
    percent = str(Decimal(tier.rate) / _PERCENT)
    bounds = {"min": format_price(tier.least)} if tier.least else {}
    if tier.most < MAX_PRICE:
        bounds["max"] = format_price(tier.most)
    return {"percent": percent, **bounds} if bounds else f"{percent}%"


def _by_price(*amounts: str) -> list[list[str | None]]:
    prices = ("1.99", "5.00", "10.00", "20.00", "50.00", "100.00", None)
    return [[price, amount] for price, amount in zip(prices, amounts, strict=True)]


_FAT_FINGER = _by_price("0.50", "0.75", "1.00", "1.50", "2.00", "3.00", "4%")

DEFAULT_LIMITS = Limits(
    **parse_limits(
        {
            "width": {"percent": 100, "min": "5.00", "max": "10.00"},
            "fat_finger": _FAT_FINGER,
            "drill_through": _by_price("0.10", "0.10", "0.20", "0.20", "0.30", "0.40", "0.50"),
            "drill_through_ms": 1000,
            "fat_finger_preopen": _by_price("1.00", "1.50", "2.00", "3.00", "4.00", "6.00", "8%"),
            "bulk_fat_finger": {"percent": 5, "min": "0.05", "max": "1.00"},
            "bulk_entries": 20,
            "complex_fat_finger": _FAT_FINGER,
            "complex_drill_through": {"percent": 5, "min": "0.02", "max": "0.25"},
            "price_levels": 5,
        }
    )
)
