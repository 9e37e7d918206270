"""Set-up commands and controls as the journal holds them: whole, checked, and with every default filled in.

A field that is added needs a default, which is what the journals of earlier releases are taken to say.
"""

import struct

import msgspec

from strikebook.errors import ProtocolError
from strikebook.messages.codes import Kind
from strikebook.messages.layout import HEAD, WORD
from strikebook.messages.limits import Buffer, Limits
from strikebook.messages.risk_limits import NO_LIMITS, RiskLimits, Trip
from strikebook.prices import CENT, DOLLAR
from strikebook.wire.bodies import pack_body, read_body

TICK_BREAK = 3 * DOLLAR
# The tick below the break, and from it on.
TICKS = {"penny": (CENT, 5 * CENT), "nickel": (5 * CENT, 10 * CENT), "all_penny": (CENT, CENT)}
EQUITY_TICKS, EQUITY_TICK_BREAK = (1, CENT), DOLLAR
ALLOCATIONS = ("pro_rata", "price_time")

_LENGTH = struct.Struct("<q")


class RulesChange(msgspec.Struct, frozen=True, tag="rules"):
    """The commands that follow run under this version of the rules. Those before the first run under version 1."""

    version: int


class ClassDefinition(msgspec.Struct, frozen=True, tag="class"):
    number: int
    name: str
    ticks: str
    allocation: str
    limits: Limits
    closes_late: bool = False
    is_equity: bool = False


class FirmDefinition(msgspec.Struct, frozen=True, tag="firm"):
    name: str
    clearing: str
    appointments: list[str]


class Drop(msgspec.Struct, frozen=True):
    """The port gets copies of its firms' fills, or of those that a clearing number clears."""

    clearing: str | None
    after: int  # a sequence number


class AwayWatch(msgspec.Struct, frozen=True):
    """The port sends away quotes, and the operator hears if it stops."""

    silence_ms: int = 5000
    on_silence: str = "alert"


class PortDefinition(msgspec.Struct, frozen=True, tag="port"):
    number: int
    name: str
    firm: str  # empty for an away port, and for a clearing member's drop copy
    also: list[str]
    capacities: list[str]
    attributable: bool
    rate: int | None
    password_hash: str | None
    is_bulk: bool = False
    mtp: str | None = None
    cancel_on_disconnect: bool = False
    key: str | None = None  # the public half of its CURVE key
    drop: Drop | None = None
    away: AwayWatch | None = None
    fix_schedule: str | None = None
    fix_standard_tags: bool = False
    fix_notices: bool = False

    @property
    def kind(self) -> str:
        return "drop" if self.drop else "away" if self.away else "bulk" if self.is_bulk else "order"

    @property
    def sends_for(self) -> list[str]:
        return [] if self.drop or self.away else [self.firm, *self.also]


class ClearerDefinition(msgspec.Struct, frozen=True, tag="clearer"):
    """A clearing member's login."""

    clearing: str
    password_hash: str | None


# A control with no class number is for every class.


class RiskDefinition(msgspec.Struct, frozen=True, tag="risk"):
    firm: str
    class_number: int | None
    limits: RiskLimits  # the member's own
    operator_limits: RiskLimits = NO_LIMITS

    @property
    def by_party(self) -> tuple[RiskLimits, RiskLimits]:
        """In the order of `codes.Party`."""
        return self.limits, self.operator_limits


class RiskReset(msgspec.Struct, frozen=True, tag="risk_reset"):
    firm: str
    class_number: int | None
    by: int = 0  # a `Party`


class FirmTrip(msgspec.Struct, frozen=True, tag="trip"):
    """The router saw a firm reach a limit over all classes."""

    firm: str
    trip: Trip


class MassCancel(msgspec.Struct, frozen=True, tag="mass_cancel"):
    firm: str
    class_number: int | None
    port: int | None
    lockout: bool
    by: int = 0  # a `Party`
    author: str = ""  # the member's port, or the operator's name


class Lockout(msgspec.Struct, frozen=True, tag="lockout"):
    """Says again who made a mass cancel's lockout, and cancels nothing."""

    firm: str
    class_number: int | None
    by: int
    author: str


class Suspension(msgspec.Struct, frozen=True, tag="suspension"):
    """Suspends or reinstates a firm, or with no firm a port."""

    firm: str | None
    port: int | None
    suspended: bool
    author: str = ""


class OperatorCancel(msgspec.Struct, frozen=True, tag="cancel"):
    """Cancels the port's order with this id in the class, and the port's quotes that carry the id."""

    class_number: int
    port: int
    id: str
    series: tuple[int, int] | None  # its root and contract; if given, quotes in other series stay


class Presence(msgspec.Struct, frozen=True, tag="presence"):
    """A port that cancels on disconnect has logged in, or its session has ended."""

    port: int
    connected: bool


class Halt(msgspec.Struct, frozen=True, tag="halt"):
    class_number: int
    halted: bool


class ShortSaleBreaker(msgspec.Struct, frozen=True, tag="short_sale_breaker"):
    class_number: int
    on: bool


class Announcement(msgspec.Struct, frozen=True, tag="announcement"):
    """The limits that a class will have from a later time. With no limits, the announcement is withdrawn or is due."""

    class_number: int
    effective: int
    limits: dict[str, Buffer | int]
    takes_effect: bool = False  # through the class's definition that follows


class Fault(msgspec.Struct, frozen=True, tag="fault"):
    """An earlier command crashed its shard again and again. Every replay halts the class there instead."""

    sequence: int
    class_number: int


class Tally(msgspec.Struct, frozen=True, tag="tally"):
    """Asks for the market makers' quoting times so far."""


class Disclosure(msgspec.Struct, frozen=True, tag="disclosure"):
    """The operator gave out who traded. It changes nothing; the journal is its record."""

    time: int  # the machine's, since the exchange's may be simulated
    recipient: str
    reason: str
    scope: dict[str, str]


Definition = (
    RulesChange
    | ClassDefinition
    | FirmDefinition
    | PortDefinition
    | ClearerDefinition
    | RiskDefinition
    | RiskReset
    | FirmTrip
    | MassCancel
    | Lockout
    | Suspension
    | OperatorCancel
    | Presence
    | Halt
    | ShortSaleBreaker
    | Announcement
    | Fault
    | Tally
    | Disclosure
)
# The engine must act on every other kind.
FOR_THE_ROUTER_ALONE = (ClearerDefinition, Announcement, Fault, Disclosure)


def pack_definition(definition: Definition) -> bytes:
    """A record's head, the body's length in bytes, and the body, padded to a whole word."""
    body = pack_body(definition)
    tail = _LENGTH.pack(len(body)) + body + bytes(-len(body) % WORD)
    return HEAD.pack((HEAD.size + len(tail)) // WORD, Kind.DEFINITION, 0, 0) + tail


def read_definition(record: bytes) -> Definition:
    start = HEAD.size + _LENGTH.size
    length = int.from_bytes(record[HEAD.size : start], "little")
    if start + length > len(record):
        raise ProtocolError("a definition's body has an impossible length")
    return read_body(record[start : start + length], Definition)  # type: ignore[arg-type]
