"""Packs one sender's records, which mostly repeat values that it has sent before."""

from __future__ import annotations

import struct
from typing import Any

from strikebook.errors import InputError
from strikebook.messages import fields
from strikebook.messages.layout import Layout, Slot
from strikebook.wire import machine

_MOST_REMEMBERED = 4096  # values of one field
_ID_LENGTH = fields.ID_LENGTH
_NOTHING = object()


class FieldWriter:
    def __init__(self, slot: Slot) -> None:
        self.start = slot.offset
        self.end = slot.offset + slot.field.size
        self.convert = slot.field.pack
        self.pack = struct.Struct(f"<{slot.field.format}").pack
        self.is_id = slot.field is fields.ID
        self.last = _NOTHING
        self.known: dict[object, bytes] = {}

    def bytes_of(self, value: object) -> bytes:
        if self.is_id and type(value) is str and _is_plain_id(value):
            return value.encode("ascii")
        # Only of these exact types, since True and 1.0 are equal to 1.
        is_kept = not self.is_id and (type(value) is str or type(value) is int or value is None)
        packed = self.known.get(value) if is_kept else None
        if packed is None:
            packed = self.pack(value if self.convert is None else self.convert(value))
            if is_kept:
                if len(self.known) >= _MOST_REMEMBERED:
                    self.known.clear()
                self.known[value] = packed
        self.last = value if is_kept else _NOTHING
        return packed


class Packer:
    """Gives what `Layout.pack` gives. It keeps the last record, and writes only the fields that differ."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.writers = [FieldWriter(slot) for slot in layout.slots]
        self.record = bytearray(layout.skipped) + layout.pack_raw([_zero_of(slot) for slot in layout.slots])
        self.skipped = layout.skipped
        self.older = None if layout.older is None else Packer(layout.older)

    def pack(self, values: tuple[Any, ...]) -> bytes:
        if len(values) != len(self.writers):
            if len(values) < len(self.writers) and self.older is not None:
                return self.older.pack(values)
            return self.layout.pack(values)  # which says what is wrong
        try:
            for place in range(len(values)):
                writer = self.writers[place]
                if values[place] is not writer.last:
                    machine.put_bytes(self.record, writer.start, writer.end, writer.bytes_of(values[place]))
        except InputError:
            return self.layout.pack(values)
        return bytes(self.record[self.skipped :] if self.skipped else self.record)


def _is_plain_id(text: str) -> bool:
    """A quick test. Any other id goes through the field's full check."""
    for character in text:
        if not " " <= character <= "~":
            return False
    return 0 < len(text) <= _ID_LENGTH


def _zero_of(slot: Slot) -> bytes | int:
    return b"" if slot.field.format.endswith("s") else 0
