"""OSI option symbols, and the names of classes."""

import re
from datetime import date
from typing import NamedTuple

from strikebook.errors import InputError, brief

STRIKE_UNIT = 10  # an OSI strike counts 1/1,000 dollar; a price counts 1/10,000

_OSI = re.compile(r"([A-Z0-9.]{1,6}) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})", re.ASCII | re.IGNORECASE)
_CLASS = re.compile(r"[A-Z0-9][A-Z0-9./-]{0,7}", re.ASCII | re.IGNORECASE)


class Symbol(NamedTuple):
    """One series. `str()` gives the compact OSI symbol."""

    root: str
    expiry: date
    is_put: bool
    strike: int  # in 1/10,000 dollar, like any price

    def __str__(self) -> str:
        right = "P" if self.is_put else "C"
        return f"{self.root}{self.expiry:%y%m%d}{right}{self.strike // STRIKE_UNIT:08d}"

    @property
    def adjusted(self) -> bool:
        return len(self.root) > 1 and self.root[-1].isdigit()

    @property
    def default_class(self) -> str:
        return self.root[:-1] if self.adjusted else self.root


def parse_symbol(text: object) -> Symbol:
    """Read an OSI symbol, padded or compact, in any letter case."""
    match = _OSI.fullmatch(text.strip()) if isinstance(text, str) and len(text) <= 64 else None
    if match is None:
        raise InputError(f"{brief(text)} is not an OSI symbol such as AAPL270115C00150000")
    root, year, month, day, right, strike = match.groups()
    try:
        expiry = date(2000 + int(year), int(month), int(day))
    except ValueError:
        raise InputError(f"{brief(text)} expires on {year}{month}{day}, which is no date") from None
    if int(strike) == 0:
        raise InputError(f"{brief(text)} has a strike of zero")
    return Symbol(root.upper(), expiry, right in "Pp", int(strike) * STRIKE_UNIT)


def parse_class(text: object) -> str:
    """Read a class's name, in any letter case."""
    if not isinstance(text, str) or not _CLASS.fullmatch(name := text.strip()):
        raise InputError(f"class {brief(text)} must be 1 to 8 letters, digits, dots, slashes or hyphens")
    return name.upper()


def is_ticker(text: str) -> bool:
    """An equity's one series has the name of its class, which is too short to be an OSI symbol."""
    return _CLASS.fullmatch(text.strip()) is not None
