"""Exact prices: decimals outside, integers of 1/10,000 dollar inside."""

import re
from decimal import Context, Decimal, DecimalException

from strikebook.errors import InputError, brief

DOLLAR = 10_000
CENT = 100
MAX_PRICE = 99_999_999 * CENT

PriceLike = Decimal | str | int | float

# Decimal() alone would also take "NaN", "1_0" and other scripts' digits.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# Our own context, so that a program which lowers its precision cannot round a price.
_EXACT = Context(prec=28)
_UNIT = Decimal("0.0001")


def parse_price(value: object, most: int = MAX_PRICE) -> int:
    """Return a price in 1/10,000 dollar, with its sign. A float counts as the digits it prints."""
    number = _as_decimal(value)
    if number.copy_abs() > (limit := Decimal(most).scaleb(-4, _EXACT)):
        raise InputError(f"price {brief(value)} is beyond {limit:,.2f}")
    rounded = number.quantize(_UNIT, context=_EXACT)
    if rounded != number:
        raise InputError(f"price {brief(value)} has more than four decimals")
    return int(rounded.scaleb(4, _EXACT))


def _as_decimal(value: object) -> Decimal:
    if isinstance(value, float):
        value = str(value)
    if isinstance(value, str) and _NUMBER.fullmatch(text := value.strip()):
        try:
            return Decimal(text)
        except DecimalException:
            pass  # an exponent of 19 digits or more
    elif isinstance(value, Decimal) and value.is_finite():
        return value
    elif isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)
    raise InputError(f"price {brief(value)} is not a number")


def format_price(price: int) -> str:
    """Write 11000 as `1.10` and 11025 as `1.1025`."""
    dollars, fraction = divmod(abs(price), DOLLAR)
    digits = f"{fraction:04d}".rstrip("0")
    return f"{'-' if price < 0 else ''}{dollars}.{digits:0<2}"


def to_decimal(price: int) -> Decimal:
    return Decimal(format_price(price))
