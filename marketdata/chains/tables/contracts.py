"""Naming a series: from a vendor's symbol, or from its root, expiry, right and strike."""

import re
from datetime import date
from functools import lru_cache

from marketdata.chains.tables.classes import class_name
from marketdata.chains.tables.document import clean
from strikebook.errors import InputError, brief
from strikebook.prices import format_price, parse_price
from strikebook.symbols import STRIKE_UNIT, Symbol, parse_symbol

_MAX_CHARS = 80
_MAX_STRIKE = 99_999_999 * STRIKE_UNIT
_COMPACT = re.compile(r"[A-Z][A-Z0-9]{0,5}(\d{6})[CP](?!0{8})\d{8}", re.ASCII)
_PREFIX = re.compile(r"^(O:|[.+$^_-])")
_IN_BRACKETS = re.compile(r"\((.*)\)$")
# These two have no fixed length, so a damaged OSI symbol could pass for either without their marks:
# a leading dot or dash for the brokers' form, and brackets or a venue for Cboe's older one.
_BROKER = re.compile(r"[.-]([A-Z][A-Z0-9]{0,5})(\d{6})([CP])((?:0|[1-9]\d{0,4})(?:\.\d+)?)", re.ASCII)
_CBOE = re.compile(r"([A-Z]{1,6}\d?)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)(-\w+)?", re.ASCII)
_RIGHTS = {"C": "C", "CALL": "C", "CALLS": "C", "P": "P", "PUT": "P", "PUTS": "P"}


def parse_series(cell: str) -> str:
    """The compact OSI symbol of the series that a cell names."""
    if (compact := _COMPACT.fullmatch(cell)) and _is_date(compact[1]):
        return cell
    text = " ".join(clean(cell).upper().split())
    if not text:
        raise InputError("the symbol is missing")
    if len(text) > _MAX_CHARS:
        raise InputError(f"{brief(text)} is too long for a symbol")
    if bracketed := _IN_BRACKETS.search(text):
        text = bracketed[1]
    if match := _BROKER.fullmatch(text):
        text = f"{match[1]}{match[2]}{match[3]}{_strike_digits(parse_price(match[4]))}"
    elif (match := _CBOE.fullmatch(text)) and (bracketed or match[6]):
        root, year, day, letter, strike, _ = match.groups()
        is_put, month = divmod(ord(letter) - ord("A"), 12)
        text = f"{root}{year}{month + 1:02d}{day}{'CP'[is_put]}{_strike_digits(parse_price(strike))}"
    return str(parse_symbol(_PREFIX.sub("", text)))


def is_symbol(cell: str) -> bool:
    try:
        parse_series(cell)
    except InputError:
        return False
    return True


def parse_root(cell: str) -> str:
    """The OSI root for a ticker: BRK.B's options are BRKB."""
    if not cell.strip():
        raise InputError("the ticker is missing")
    root = re.sub(r"[./-]", "", class_name(cell))
    if not 1 <= len(root) <= 6:
        raise InputError(f"ticker {brief(cell)} must be 1 to 6 letters or digits")
    return root


def is_right(cell: str) -> bool:
    return clean(cell).upper() in _RIGHTS


def parse_right(cell: str) -> str:
    if right := _RIGHTS.get(clean(cell).upper()):
        return right
    raise InputError(f"type {brief(cell)} is neither call nor put")


def compose_series(root: str, expiry: date, right: str, strike: int) -> str:
    _strike_digits(strike)
    return str(Symbol(root, expiry, right == "P", strike))


def _strike_digits(strike: int) -> str:
    if strike == 0:
        raise InputError("the strike is missing or zero")
    if strike > _MAX_STRIKE or strike % STRIKE_UNIT:
        raise InputError(f"strike {format_price(strike)} does not fit an OSI symbol")
    return f"{strike // STRIKE_UNIT:08d}"


@lru_cache(maxsize=4096)
def _is_date(digits: str) -> bool:
    try:
        date.fromisoformat("20" + digits)
    except ValueError:
        return False
    return True
