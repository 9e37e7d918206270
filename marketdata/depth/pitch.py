"""Writes the messages of Cboe's Multicast PITCH, in blocks that each fit a datagram."""

from __future__ import annotations

from datetime import datetime, time

from strikebook import calendar
from strikebook.messages import codes
from strikebook.wire import machine

UNIT = 1
HEADER = 8  # bytes: length 2, count 1, unit 1, sequence 4
LAST_SEQUENCE = 2**32 - 1  # after which the wire's number starts again at 1
_BLOCK = 1472  # an MTU of 1,500, less the headers of IP and UDP
_SECOND = calendar.SECOND
_SPACES = 0x2020202020202020
_DELETE_LENGTH = 14
_DIGITS = b"0123456789ABCDEFGHIJKLMNOPQRSTUV"
_CONDITIONS = b" IOfj"  # by `codes.Condition`
_STATUSES = b"HHQTH"  # by `codes.Status`; a class that is closed, or not yet known, shows as halted


class PitchWriter:
    """`sequence` is the number of the next message. With zero the messages are unnumbered, as in a spin."""

    __slots__ = ("blocks", "sequence", "now", "buffer", "end", "count", "second", "just_deleted")

    def __init__(self, sequence: int) -> None:
        self.blocks: list[bytes] = []
        self.sequence = sequence
        self.now = 0
        self.buffer = bytearray(_BLOCK)
        self.end = HEADER
        self.count = 0
        self.second = -_SECOND  # the time that the last Time message gave
        self.just_deleted = 0  # the order of the last message, if that is a delete in this block

    def move_to(self, now: int) -> None:
        """The shards' events interleave, and the feed's time never goes back."""
        self.now = max(self.now, now)

    def unit_clear(self) -> None:
        self.begin_timed(6, 0x97)

    def end_of_day(self) -> None:
        self.begin_timed(6, 0x2D)

    def symbol_mapping(self, symbol: int, name: bytes, underlying: int) -> None:
        self.begin(38, 0x2E)
        self.put(text_of(symbol), 6)
        machine.put_bytes(self.buffer, self.end, self.end + 21, name.ljust(21))
        self.end += 21
        self.put(ord("N"), 1)
        self.put(padded(underlying), 8)

    def trading_status(self, symbol: int, status: int) -> None:
        self.begin_timed(18, 0x31)
        self.put(text_of(symbol), 8)
        self.put(_STATUSES[status], 1)
        self.put(ord(" ") | ord("H") << 8 | ord(" ") << 16, 3)  # there is no overnight session

    def show_order(self, order_id: int, side: int, qty: int, symbol: int, price: int, customer: int, mpid: int) -> None:
        """An order that was deleted by the previous message has only moved, so the two become one Modify Order."""
        if order_id == self.just_deleted:
            self.end -= _DELETE_LENGTH
            self.count -= 1
            self.modify_order(order_id, qty, price)
        else:
            self.add_order(order_id, side, qty, symbol, price, customer, mpid)

    def add_order(self, order_id: int, side: int, qty: int, symbol: int, price: int, customer: int, mpid: int) -> None:
        is_expanded = customer != 0 or mpid != 0
        self.begin_timed(50 if is_expanded else 34, 0x2F if is_expanded else 0x21)
        self.put(order_id, 8)
        self.put(ord("B") if side == codes.Side.BUY else ord("S"), 1)
        self.put(qty, 4)
        self.put(text_of(symbol), 8 if is_expanded else 6)
        self.put(price, 8)
        self.put(1, 1)
        if is_expanded:
            self.put(padded(mpid), 4)
            self.put(ord("C") if customer != 0 else ord("N"), 1)
            self.put(padded(mpid) >> 32, 4)  # the client id has the rest of an MPID that is over four characters
            self.put(0, 5)

    def modify_order(self, order_id: int, qty: int, price: int) -> None:
        self.begin_timed(27, 0x27)
        self.put(order_id, 8)
        self.put(qty, 4)
        self.put(price, 8)
        self.put(1, 1)  # displayed, and without its old priority

    def order_executed(self, order_id: int, qty: int, execution_id: int, condition: int) -> None:
        self.begin_timed(27, 0x23)
        self.put(order_id, 8)
        self.put(qty, 4)
        self.put(execution_id, 8)
        self.put(_CONDITIONS[condition], 1)

    def reduce_size(self, order_id: int, qty: int) -> None:
        self.begin_timed(18, 0x25)
        self.put(order_id, 8)
        self.put(qty, 4)

    def delete_order(self, order_id: int) -> None:
        self.begin_timed(_DELETE_LENGTH, 0x29)
        self.put(order_id, 8)
        self.just_deleted = order_id

    def trade(self, qty: int, symbol: int, price: int, execution_id: int, condition: int) -> None:
        """A trade with a hidden order. The message has no order id, since that would link the order's fills."""
        self.begin_timed(42, 0x2A)
        self.put(0, 8)
        self.put(ord("B"), 1)
        self.put(qty, 4)
        self.put(text_of(symbol), 6)
        self.put(price, 8)
        self.put(execution_id, 8)
        self.put(_CONDITIONS[condition], 1)

    def begin_timed(self, length: int, type: int) -> None:
        if self.now - self.second >= _SECOND:
            self.second = self.now - self.now % _SECOND
            self.begin(6, 0x20)
            self.put(seconds_since_midnight(self.second), 4)
        self.begin(length, type)
        self.put(self.now - self.second, 4)

    def begin(self, length: int, type: int) -> None:
        if self.end + length > _BLOCK:
            self.seal()
        self.count += 1
        self.just_deleted = 0
        self.put(length | type << 8, 2)

    def put(self, value: int, size: int) -> None:
        machine.put_number(self.buffer, self.end, value, size)
        self.end += size

    def seal(self) -> None:
        if self.count != 0:
            machine.put_number(self.buffer, 0, self.end | self.count << 16 | UNIT << 24, 4)
            machine.put_number(self.buffer, 4, on_the_wire(self.sequence), 4)
            self.blocks.append(bytes(self.buffer[: self.end]))
            self.sequence += self.count if self.sequence != 0 else 0
            self.end, self.count, self.just_deleted = HEADER, 0, 0

    def take(self) -> list[bytes]:
        self.seal()
        blocks, self.blocks = self.blocks, []
        return blocks


def on_the_wire(sequence: int) -> int:
    return 0 if sequence == 0 else (sequence - 1) % LAST_SEQUENCE + 1


def text_of(symbol: int) -> int:
    """Six digits of base 32, and two spaces."""
    text = _SPACES & 0xFFFF
    for place in range(6):
        text = text << 8 | _DIGITS[(symbol >> 5 * place) & 31]
    return text


def padded(name: int) -> int:
    """The name with spaces in place of its zero bytes."""
    for place in range(8):
        if (name >> 8 * place) & 0xFF == 0:
            return name | _SPACES >> 8 * place << 8 * place
    return name


def seconds_since_midnight(now: int) -> int:
    return (now - calendar.to_nanos(datetime.combine(calendar.to_datetime(now).date(), time()))) // _SECOND
