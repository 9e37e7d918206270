"""How far a receiver has got in each class. A class's events arrive in order, so one number a class is enough."""

from __future__ import annotations

import struct

from strikebook.errors import ProtocolError
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.series_table import SeriesTable

_ENTRY = struct.Struct("<iq")  # class number, sequence number
# One event: its class number; twice its index, plus 1 for a seller's fill; and its sequence number.
EVENT_NAME = struct.Struct("<iIq")
MAX_BEYOND = 4096  # events that a session can confirm past its cursors


class Cursors:
    """A receiver gets all of a command's events in a class together, so it never has only part of a sequence number."""

    __slots__ = ("table", "classes", "highest")

    def __init__(self) -> None:
        self.table = SeriesTable()
        self.classes: list[int] = []
        self.highest = 0

    def of(self, class_number: int) -> int:
        return max(self.table.get(class_number, 0), 0)

    def reach(self, class_number: int, sequence: int) -> None:
        old = self.of(class_number)
        if sequence > old:
            if not 0 <= class_number <= codes.MAX_CLASSES or sequence >= 2**62:
                raise ProtocolError(f"there is no sequence number {sequence} in a class {class_number}")
            if old == 0:
                self.classes.append(class_number)
            self.table.put(class_number, 0, sequence)
            self.highest = max(self.highest, sequence)

    def advance(self, events: bytes) -> None:
        number = sequence = 0
        reader = Reader(events)
        while reader.next():
            if reader.kind != codes.Kind.RECEIPT:
                if reader.class_number != number:
                    self.reach(number, sequence)
                number, sequence = reader.class_number, reader.sequence
        self.reach(number, sequence)

    def merge(self, other: Cursors) -> None:
        for number in other.classes:
            self.reach(number, other.of(number))

    def covers(self, events: bytes) -> bool:
        reader = Reader(events)
        while reader.next():
            if reader.sequence > self.of(reader.class_number):
                return False
        return True

    def copy(self) -> Cursors:
        twin = Cursors()
        twin.merge(self)
        return twin

    def unseen(self, events: bytes) -> bytes:
        """Return the events beyond the cursors. Receipts stay, since they only label what follows them."""
        writer = Writer()
        reader = Reader(events)
        while reader.next():
            if reader.kind == codes.Kind.RECEIPT or reader.sequence > self.of(reader.class_number):
                writer.copy(reader, reader.class_number, reader.sequence)
        return writer.take()

    def pack(self) -> bytes:
        return b"".join([_ENTRY.pack(number, self.of(number)) for number in self.classes])


def read_cursors(data: bytes, classes: int = codes.MAX_CLASSES) -> Cursors:
    """`classes` is the highest class number that there is."""
    if len(data) % _ENTRY.size or len(data) > _ENTRY.size * (classes + 1):
        raise ProtocolError(f"cursors take {_ENTRY.size} bytes for each class, and {len(data)} cannot be right")
    cursors = Cursors()
    for number, sequence in _ENTRY.iter_unpack(data):
        if not 0 <= number <= classes or not 0 <= sequence < 2**62:
            raise ProtocolError(f"there is no sequence number {sequence} in a class {number}")
        cursors.reach(number, sequence)
    return cursors


def lowest_sequence(events: bytes) -> int:
    """The batch must not be empty."""
    lowest = 2**62
    reader = Reader(events)
    while reader.next():
        lowest = min(lowest, reader.sequence)
    return lowest
