"""Classes, firms and ports as the journal holds them: whole, checked, and with every default filled in."""

import struct

import msgspec

from strikebook.codes import Kind
from strikebook.limits import Limits
from strikebook.prices import CENT, DOLLAR
from strikebook.wire.frames import pack_body, read_body
from strikebook.wire.layout import HEAD, WORD

TICK_BREAK = 3 * DOLLAR
# The tick below the break, and from it on.
TICKS = {"penny": (CENT, 5 * CENT), "nickel": (5 * CENT, 10 * CENT), "all_penny": (CENT, CENT)}
ALLOCATIONS = ("pro_rata", "price_time")

_LENGTH = struct.Struct("<q")


class ClassDefinition(msgspec.Struct, frozen=True, tag="class"):
    number: int
    name: str
    ticks: str
    allocation: str
    limits: Limits


class FirmDefinition(msgspec.Struct, frozen=True, tag="firm"):
    name: str
    clearing: str
    appointments: list[str]


class PortDefinition(msgspec.Struct, frozen=True, tag="port"):
    number: int
    name: str
    firm: str
    also: list[str]
    capacities: list[str]
    attributable: bool
    rate: int | None
    password_hash: str | None


Definition = ClassDefinition | FirmDefinition | PortDefinition


def pack_definition(definition: Definition) -> bytes:
    """A record's head, the body's length in bytes, and the body, padded to a whole word."""
    body = pack_body(definition)
    tail = _LENGTH.pack(len(body)) + body + bytes(-len(body) % WORD)
    return HEAD.pack((HEAD.size + len(tail)) // WORD, Kind.DEFINITION, 0, 0) + tail


def read_definition(record: bytes) -> Definition:
    (length,) = _LENGTH.unpack_from(record, HEAD.size)
    start = HEAD.size + _LENGTH.size
    return read_body(record[start : start + length], Definition)  # type: ignore[arg-type]
