# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Reads one receiver's records of one kind into Python values, and makes a value that repeats only once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from strikebook.errors import ProtocolError
from strikebook.messages import fields
from strikebook.messages.layout import Layout, Slot
from strikebook.wire import machine
from strikebook.wire.records.buffers import Reader

_MOST_REMEMBERED = 4096  # values of one field
_NOTHING = object()


class UnknownPort(ProtocolError, KeyError):
    """A port was added since the operator's session last asked for the names, so it must ask again."""

    def __str__(self) -> str:
        return f"an event names port {self.args[0]}, which this session does not know"


class FieldReader:
    def __init__(self, slot: Slot, port_names: Mapping[int, str]) -> None:
        self.word, byte = divmod(slot.offset, 8)
        self.shift = 8 * byte
        self.size = slot.field.size
        self.is_number = not slot.field.format.endswith("s")
        self.is_id = slot.field is fields.ID
        self.convert = slot.field.unpack
        self.port_names = port_names if slot.field is fields.PORT else None
        self.known: dict[int, object] = {}
        self.first_word = self.last_word = 0
        self.last = _NOTHING

    def read(self, reader: Reader) -> object:
        at = reader.at + self.word
        if self.is_id:
            end = 8 * at + self.size
            while end > 8 * at and reader.data[end - 1] == 0:
                end -= 1
            return reader.data[8 * at : end].decode("ascii", "replace")
        if self.is_number:
            first = last = machine.low_signed(reader.words[at] >> self.shift, 8 * self.size)
        else:
            first, last = reader.words[at], reader.words[at + self.size // 8 - 1]
        if first != self.first_word or last != self.last_word or self.last is _NOTHING or self.size > 16:
            self.last = self.number(first) if self.is_number else self.text(reader.data[8 * at : 8 * at + self.size])
            self.first_word, self.last_word = first, last
        return self.last

    def number(self, raw: int) -> object:
        if self.port_names is not None:
            if raw and raw not in self.port_names:
                raise UnknownPort(raw)
            return self.port_names[raw] if raw else ""
        if self.convert is None:
            return raw
        value = self.known.get(raw, _NOTHING)
        if value is _NOTHING:
            if len(self.known) >= _MOST_REMEMBERED:
                self.known.clear()
            value = self.known[raw] = self.convert(raw)
        return value

    def text(self, raw: bytes) -> object:
        return raw if self.convert is None else self.convert(raw)


class Unpacker:
    """Gives what `Layout.unpack` gives, but with ports by name."""

    def __init__(self, layout: Layout, port_names: Mapping[int, str]) -> None:
        self.message = layout.message
        self.words = layout.words
        self.least_words = layout.revisions()[0].words
        self.readers = [FieldReader(slot, port_names) for slot in layout.slots]
        self.last: list[Any] = [None] * (2 + len(self.readers))

    def values(self, reader: Reader) -> list[Any]:
        """The next call overwrites the list."""
        if reader.length < self.words:
            reader = self.padded(reader)
        values = self.last
        values[0] = reader.class_number
        values[1] = reader.sequence
        for place in range(len(self.readers)):
            field = self.readers[place]
            value = field.read(reader)
            if value is not values[2 + place]:
                values[2 + place] = value
        return values

    def padded(self, reader: Reader) -> Reader:
        """A record of an older revision, with zeros for the fields that it lacks."""
        if reader.length < self.least_words:
            raise ProtocolError(f"the record at byte {8 * reader.at} is too short for its kind, {reader.kind}")
        longer = Reader(reader.record().ljust(8 * self.words, b"\0"))
        longer.next()
        return longer
