# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Batches of records, read and written as 64-bit words without a Python object for each."""

from __future__ import annotations

import sys

from strikebook.errors import ProtocolError
from strikebook.wire import machine

if sys.byteorder != "little":
    raise ImportError("Strikebook reads its little-endian records in place, and this machine is big-endian")

COMPILED = not __file__.endswith(".py")

_HEAD_WORDS = 2
_FIRST_WORDS = 128
_KEPT_WORDS = 1 << 19  # a writer gives back a larger buffer after a burst


class Reader:
    """A cursor over a batch. After `next`, the record's head is in the attributes."""

    __slots__ = ("data", "words", "at", "end", "length", "kind", "class_number", "sequence")

    def __init__(self, data: bytes) -> None:
        if len(data) % 8:
            raise ProtocolError(f"a batch of {len(data)} bytes is not a whole number of 8-byte words")
        self.data = data
        self.words = memoryview(data).cast("q")
        self.at = 0
        self.end = len(data) // 8
        self.length = 0
        self.kind = 0
        self.class_number = 0
        self.sequence = 0

    def next(self) -> bool:
        self.at += self.length
        self.length = 0
        if self.at == self.end:
            return False
        head = self.words[self.at]
        length = head & 0xFFFF
        if length < _HEAD_WORDS or length > 0x7FFF or length > self.end - self.at:
            raise ProtocolError(f"the record at byte {self.at * 8} claims {length} words")
        self.length = length
        self.kind = (head >> 16) & 0xFF
        self.class_number = head >> 32
        self.sequence = self.words[self.at + 1]
        return True

    def revision(self) -> int:
        """Zero, unless the record has entries."""
        return (self.words[self.at] >> 24) & 0xFF

    def back(self) -> None:
        """Make `next` give the current record again."""
        self.length = 0

    def record(self) -> bytes:
        return self.data[self.at * 8 : (self.at + self.length) * 8]


class Writer:
    """A batch that grows as records are added. `last` is where the newest record starts."""

    __slots__ = ("buffer", "words", "capacity", "last", "end")

    def __init__(self) -> None:
        self.last = 0
        self.end = 0
        self.use(bytearray(8 * _FIRST_WORDS))

    def use(self, buffer: bytearray) -> None:
        self.buffer = buffer
        self.words = memoryview(buffer).cast("q")
        self.capacity = len(buffer) // 8

    def begin(self, length: int, kind: int, class_number: int, sequence: int) -> int:
        """Add a record's head, and return where it starts. The caller writes every other word."""
        at = self.end
        if at + length > self.capacity:
            self.grow(length)
        self.words[at] = length | (kind << 16) | (class_number << 32)
        self.words[at + 1] = sequence
        self.last = at
        self.end = at + length
        return at

    def grow(self, length: int) -> None:
        self.use(self.buffer + bytes(8 * (self.capacity + length)))

    def copy(self, reader: Reader, class_number: int, sequence: int) -> None:
        """Add the reader's current record, under this class and sequence number."""
        at = self.begin(reader.length, reader.kind | reader.revision() << 8, class_number, sequence)
        machine.copy_words(
            self.words, at + _HEAD_WORDS, reader.words, reader.at + _HEAD_WORDS, reader.length - _HEAD_WORDS
        )

    def copy_last(self, other: Writer) -> None:
        length = other.end - other.last
        at = self.begin(length, 0, 0, 0)
        machine.copy_words(self.words, at, other.words, other.last, length)

    def take(self) -> bytes:
        """Return the batch, and start an empty one."""
        batch = machine.bytes_of(self.words, self.end)
        self.end = 0
        if self.capacity > _KEPT_WORDS:
            self.use(bytearray(8 * _FIRST_WORDS))
        return batch


def of_kind(records: bytes, kind: int) -> bytes:
    reader, writer = Reader(records), Writer()
    while reader.next():
        if reader.kind == kind:
            writer.copy(reader, reader.class_number, reader.sequence)
    return writer.take()
