"""Section 3: the checks of a command's own values. After them, every number is small enough for the engine."""

from __future__ import annotations

from shard import rejection
from shard.members import Port
from shard.rejection import Rejection
from shard.ticks import Ticks
from strikebook import codes
from strikebook.wire.codec import OrderRecord


def quantity(qty: int) -> Rejection | None:
    if not 1 <= qty <= codes.MAX_QTY:
        return rejection.because(codes.Cause.QTY_RANGE, qty)
    return None


def limit_price(price: int, ticks: Ticks) -> Rejection | None:
    if not 0 < price <= codes.MAX_PRICE:
        return rejection.because(codes.Cause.PRICE_RANGE, price)
    if price % ticks.size_at(price) != 0:
        return rejection.because(codes.Cause.OFF_TICK, price, ticks.size_at(price))
    return None


def away_quote(price: int, qty: int) -> Rejection | None:
    if not 0 <= qty <= codes.MAX_QTY:
        return rejection.because(codes.Cause.QTY_RANGE, qty)
    if not 0 <= price <= codes.MAX_PRICE:
        return rejection.because(codes.Cause.PRICE_RANGE, price)
    return None


def new_order(record: OrderRecord, port: Port, ticks: Ticks) -> Rejection | None:
    return (
        quantity(record.qty)
        or (None if record.price == codes.NO_LIMIT else limit_price(record.price, ticks))
        or known_choices(record)
        or allowed_on_port(record, port)
        or post_only_can_rest(record)
    )


def known_choices(record: OrderRecord) -> Rejection | None:
    if not is_id(record.id_0, record.id_1, record.id_2):
        return rejection.because(codes.Cause.BAD_ID)
    if record.side != codes.Side.BUY and record.side != codes.Side.SELL:
        return rejection.because(codes.Cause.BAD_SIDE, record.side)
    if not 0 <= record.tif <= codes.Tif.FOK:
        return rejection.because(codes.Cause.BAD_TIF, record.tif)
    if not 0 <= record.instruction <= codes.Instruction.POST_ONLY:
        return rejection.because(codes.Cause.BAD_INSTRUCTION, record.instruction)
    if not 0 <= record.on_lock <= codes.OnLock.CANCEL:
        return rejection.because(codes.Cause.BAD_ON_LOCK, record.on_lock)
    if not 0 <= record.capacity <= codes.Capacity.N:
        return rejection.because(codes.Cause.BAD_CAPACITY, record.capacity)
    return flag(record.attributable)


def flag(value: int) -> Rejection | None:
    if not 0 <= value <= codes.Flag.NO:
        return rejection.because(codes.Cause.BAD_FLAG, value)
    return None


def allowed_on_port(record: OrderRecord, port: Port) -> Rejection | None:
    if port.firm_named(record.firm) is None:
        return rejection.because(codes.Cause.FIRM_NOT_ON_PORT)
    if not port.allows(capacity_of(record)):
        return rejection.because(codes.Cause.CAPACITY_NOT_ON_PORT, capacity_of(record))
    return None


def capacity_of(record: OrderRecord) -> int:
    return codes.Capacity.F if record.capacity == 0 else record.capacity


def post_only_can_rest(record: OrderRecord) -> Rejection | None:
    if record.instruction == codes.Instruction.POST_ONLY:
        if record.price == codes.NO_LIMIT:
            return rejection.because(codes.Cause.POST_ONLY_MARKET)
        if record.tif == codes.Tif.IOC or record.tif == codes.Tif.FOK:
            return rejection.because(codes.Cause.POST_ONLY_IMMEDIATE)
    return None


def is_id(id_0: int, id_1: int, id_2: int) -> bool:
    """One to twenty printable ASCII characters, and then only zeros."""
    if id_2 != 0:
        return id_2 >> 32 == 0 and _is_text(id_2, 1) and _is_text(id_1, 8) and _is_text(id_0, 8)
    if id_1 != 0:
        return _is_text(id_1, 1) and _is_text(id_0, 8)
    return _is_text(id_0, 1)


def _is_text(word: int, at_least: int) -> bool:
    length = 0
    while 0x20 <= word & 0xFF <= 0x7E:
        word >>= 8
        length += 1
    return word == 0 and length >= at_least
