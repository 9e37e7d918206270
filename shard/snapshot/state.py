"""The parts of a snapshot that are MessagePack, and the envelope that versions and checksums each snapshot."""

import struct
from typing import TypeVar

import msgspec
from xxhash import xxh3_64, xxh3_64_intdigest

from strikebook._server.definitions import ClassDefinition, FirmDefinition, PortDefinition
from strikebook.errors import StorageError
from strikebook.messages.risk_limits import NO_LIMITS, Counts, RiskLimits, Trip

# A field that is added needs a default, and a word that is added to a record counts as zero where it is absent.
# So each release reads every earlier version, and the number only keeps an older release from misreading a newer one.
VERSION = 2
MAGIC = b"SBSTATE\0"
_HEAD = struct.Struct("<8sQQQ")  # magic, checksum of all that follows it, version, bytes of MessagePack
_CHECKED_FROM = 16


class ControlsState(msgspec.Struct):
    limits: RiskLimits
    trip: Trip | None
    operator_limits: RiskLimits = NO_LIMITS
    operator_lockout: bool = False


class SharedState(msgspec.Struct):
    """What every shard knows, whichever classes it has."""

    now: int
    stage_times: list[int] = msgspec.field(name="bells")  # when each stage of the day begins
    stage: int
    day_ends: int
    yymmdd: int
    next_trading_day: int
    firms: list[tuple[FirmDefinition, ControlsState]]
    ports: list[PortDefinition]
    appointees: dict[str, list[str]]
    rules: int = 1
    suspended_firms: list[str] = []
    suspended_ports: list[int] = []


class AccountState(msgspec.Struct):
    firm: str
    controls: ControlsState
    counts: Counts | None
    has_quoted: bool
    quoting: tuple[int, int, int]  # counted_to, two_sided_ms, quote_ms
    operator_counts: Counts | None = None


class StockState(msgspec.Struct):
    stage: int
    breaker_is_on: bool
    walks: list[tuple[int, int, int, int, int]]


class OptionClassState(msgspec.Struct):
    """All of a class but its books and orders, which follow as records."""

    definition: ClassDefinition
    takes_orders: bool
    is_preopen: bool
    in_hours: bool
    is_halted: bool
    is_faulted: bool
    is_open: bool
    first_expiry: int
    opened_at: int
    open_ns: int
    last_priority: int
    events: int
    digest: int
    last_sequence: int
    accounts: list[AccountState]
    holdings: list[tuple[int, str, int]]  # port, firm and number of orders; on each port, the oldest first
    stock: StockState | None
    waiting: dict[int, list[tuple[int, int]]]  # by waitlist: each order's key and priority
    rules: int = 1
    halt_quotes: list[tuple[int, int, int, int]] = []  # root, contract, bid and offer


State = TypeVar("State", SharedState, OptionClassState)


def seal(state: SharedState | OptionClassState, records: bytes | memoryview = b"") -> bytes:
    body = msgspec.msgpack.encode(state)
    checksum = xxh3_64(_HEAD.pack(MAGIC, 0, VERSION, len(body))[_CHECKED_FROM:])
    checksum.update(body)
    checksum.update(records)
    return b"".join((_HEAD.pack(MAGIC, checksum.intdigest(), VERSION, len(body)), body, records))


def is_of_this_version(data: bytes) -> bool:
    return len(data) >= _HEAD.size and _HEAD.unpack_from(data)[2] == VERSION


def unseal(data: bytes, shape: type[State]) -> tuple[State, bytes]:
    if len(data) < _HEAD.size or not data.startswith(MAGIC):
        raise StorageError("it is not a snapshot")
    _, checksum, version, length = _HEAD.unpack_from(data)
    if checksum != xxh3_64_intdigest(memoryview(data)[_CHECKED_FROM:]):
        raise StorageError("it fails its checksum")
    if not 1 <= version <= VERSION:
        raise StorageError(f"it has version {version}, and this release reads up to {VERSION}")
    end = _HEAD.size + length
    try:
        return msgspec.msgpack.decode(data[_HEAD.size : end], type=shape), data[end:]
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise StorageError(f"it cannot be read: {error}") from None
