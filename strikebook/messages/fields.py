"""The types of a record's fields: how wide each is, and how a value goes in and comes out."""

import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import IntEnum
from functools import lru_cache
from operator import index
from typing import Any, NamedTuple, SupportsIndex

from strikebook import calendar
from strikebook.errors import InputError, brief
from strikebook.messages import codes
from strikebook.messages.limits import parse_rate
from strikebook.prices import parse_price, to_decimal
from strikebook.symbols import Symbol, is_ticker, parse_symbol

ID_LENGTH = 20
NAME_LENGTH = 8
_SERIES = struct.Struct("<8sq")
_LEG = struct.Struct("<16sq")
_BUFFER = struct.Struct("<qq")


class Leg(NamedTuple):
    series: str
    side: str
    ratio: int


@dataclass(frozen=True)
class Field:
    """`pack` and `unpack` are None where the value goes as it is."""

    doc: str
    format: str
    pack: Callable[[Any], int | bytes] | None = None
    unpack: Callable[[Any], object] | None = None
    # Stands in for a value that cannot be packed, and is one that the engine rejects.
    unreadable: int | bytes = 127
    # What compiled code calls each word of a field that has several; `{}` is the field's name.
    words: tuple[str, ...] = ("{}",)
    is_choice: bool = False

    @property
    def size(self) -> int:
        return struct.calcsize(self.format)


def check_text(value: object, longest: int) -> str:
    if isinstance(value, str) and 1 <= len(value) <= longest and value.isascii() and value.isprintable():
        return value
    raise InputError(f"{brief(value)} must be 1 to {longest} printable ASCII characters")


def to_word(name: str) -> int:
    """A name of up to eight characters, as compiled code sees it."""
    return int.from_bytes(name.encode(), "little")


def from_word(word: int) -> str:
    return unpack_text(word.to_bytes(8, "little", signed=True))


def id_words(text: str) -> tuple[int, ...]:
    return struct.unpack("<3q", text.encode().ljust(24, b"\0"))


def contract_number(symbol: Symbol) -> int:
    expiry = calendar.to_yymmdd(symbol.expiry)
    put = codes.CONTRACT_PUT if symbol.is_put else 0
    return expiry * codes.CONTRACT_EXPIRY + put + symbol.strike // codes.STRIKE_UNIT


def unpack_text(raw: bytes) -> str:
    return raw.rstrip(b"\0").decode("ascii", "replace")


def _pack_id(value: object) -> bytes:
    return check_text(value, ID_LENGTH).encode()


def _pack_name(value: object) -> bytes:
    return b"" if value is None else check_text(value, NAME_LENGTH).encode()


def _pack_series(value: object) -> bytes:
    if value is None:
        return b""
    return _pack_symbol(value if isinstance(value, str) else brief(value))


@lru_cache(maxsize=1 << 16)
def _pack_symbol(text: str) -> bytes:
    if is_ticker(text):
        return _SERIES.pack(text.strip().upper().encode(), codes.CONTRACT_EQUITY)
    symbol = parse_symbol(text)
    return _SERIES.pack(symbol.root.encode(), contract_number(symbol))


@lru_cache(maxsize=1 << 16)
def unpack_series(raw: bytes) -> str | None:
    root, contract = struct.unpack("<2q", raw)
    return series_of(root, contract) if contract else None


def series_words(value: object) -> tuple[int, int]:
    """A symbol's root and contract, as compiled code sees them."""
    root, contract = struct.unpack("<2q", _pack_symbol(value if isinstance(value, str) else brief(value)))
    return root, contract


def series_of(root: int, contract: int) -> str:
    name = from_word(root)
    if contract == codes.CONTRACT_EQUITY:
        return name
    expiry, rest = divmod(contract, codes.CONTRACT_EXPIRY)
    put, strike = divmod(rest, codes.CONTRACT_PUT)
    return f"{name}{expiry:06d}{'P' if put else 'C'}{strike:08d}"


def _unpack_legs(raw: bytes) -> tuple[Leg, ...]:
    return tuple(
        Leg(unpack_series(series) or "", "buy" if ratio > 0 else "sell", abs(ratio))
        for series, ratio in _LEG.iter_unpack(raw)
        if ratio
    )


def _pack_qty(value: object) -> int:
    if type(value) is int and 0 <= value <= codes.MAX_QTY:
        return value
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 10 and value == int(value):
        value = int(value)  # as in 10.0, which a spreadsheet or a data frame writes for 10
    if isinstance(value, SupportsIndex) and not isinstance(value, bool) and abs(index(value)) < 2**31:
        return index(value)
    raise InputError(f"{brief(value)} must be a whole number from 1 to {codes.MAX_QTY:,}")


_parse_price_text = lru_cache(maxsize=1 << 14)(parse_price)
_unpack_price = lru_cache(maxsize=1 << 14)(to_decimal)


def _pack_price(value: object) -> int:
    return _parse_price_text(value) if isinstance(value, str) else parse_price(value)


def _pack_buffer(value: object) -> bytes:
    if isinstance(value, str) and value.strip().endswith("%"):
        return _BUFFER.pack(0, parse_rate(value))
    return _BUFFER.pack(codes.NO_LIMIT if value is None else _pack_price(value), 0)


def _pack_flag(value: object) -> int:
    if value is None:
        return 0
    if not isinstance(value, bool):
        raise InputError(f"{brief(value)} must be true or false")
    return codes.Flag.YES if value else codes.Flag.NO


def choice(options: type[IntEnum], spell: Callable[[str], str] = str.lower, doc: str = "") -> Field:
    """One of a few names. Zero is none of them, and asks for the default."""
    numbers = {spell(option.name): option.value for option in options}
    names = {number: name for name, number in numbers.items()}

    def pack(value: object) -> int:
        if value is None:
            return 0
        if isinstance(value, str) and value in numbers:
            return numbers[value]
        raise InputError(f"{brief(value)} must be one of {', '.join(numbers)}")

    def unpack(number: int) -> str | None:
        return names.get(number, f"code_{number}") if number else None

    doc = doc or ", ".join(f"{number} `{name}`" for name, number in numbers.items())
    return Field(doc, "b", pack, unpack, is_choice=True)


INT8 = Field("int8", "b")
INT16 = Field("int16", "h")
INT32 = Field("int32", "i")
INT64 = Field("int64", "q")
TIME = Field("time", "q")
PORT = Field("port", "i")  # a session turns names into numbers and back
QTY = Field("int32", "i", _pack_qty, unreadable=-1)
PRICE = Field("price", "q", _pack_price, _unpack_price, unreadable=-1)
LIMIT = Field(
    "price, or -2^62 for none",
    "q",
    lambda value: codes.NO_LIMIT if value is None else _pack_price(value),
    lambda price: None if price == codes.NO_LIMIT else _unpack_price(price),
    unreadable=-1,
)
QUOTE = Field(
    "price, or 0 for none",
    "q",
    lambda value: 0 if value is None else _pack_price(value),
    lambda price: _unpack_price(price) if price else None,
    unreadable=-1,
)
EXPIRY = Field("time, or 0 for none", "q", lambda value: 0 if value is None else calendar.parse_expiry(value), None, -1)
BOOL = Field("1 true, 0 false", "b", None, bool)
ID = Field("text, up to 20", "24s", _pack_id, unpack_text, unreadable=b"", words=("{}_0", "{}_1", "{}_2"))
NAME = Field("text, up to 8", "8s", _pack_name, unpack_text, unreadable=b"\x7f")
CONTRA_NAME = Field("text, up to 8; empty for equities", "8s", None, lambda raw: unpack_text(raw) or None)
OPTIONAL_NAME = replace(CONTRA_NAME, doc="text, up to 8, or empty")
# A cancel with no series at all would be looked for in every class, so the stand-in has a root.
SERIES = Field("series", "16s", _pack_series, unpack_series, unreadable=b"\x7f", words=("root", "contract"))
# Compiled code writes these words itself.
LEGS = Field(
    "4 times: a series, and an int64 ratio, negative to sell and 0 for no leg", "96s", None, _unpack_legs, words=()
)
BUFFER = Field(
    "a price, or -2^62 for the default; then an int64 of millionths, which is added",
    "16s",
    _pack_buffer,
    unreadable=_BUFFER.pack(-1, 0),
    words=("{}_amount", "{}_rate"),
)
OFFSET = Field("price", "q", lambda value: 0 if value is None else _pack_price(value), unreadable=codes.NO_LIMIT)
FLAG = Field("1 true, 2 false", "b", _pack_flag, {codes.Flag.YES: True, codes.Flag.NO: False}.get)
SIDE = choice(codes.Side)
CAPACITY = choice(codes.Capacity, str.upper)
REASON = choice(codes.Reason)
PARTY = Field("0 `member`, 1 `operator`", "b", None, lambda number: "operator" if number else "member")
