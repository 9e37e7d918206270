"""Where each field of a message lies in its record, worked out from the message's class."""

import struct
from collections.abc import Sequence
from functools import cache
from operator import itemgetter
from typing import Annotated, Any, ClassVar, NamedTuple, get_args, get_origin, get_type_hints

import msgspec

from strikebook.codes import Kind
from strikebook.errors import InputError, brief
from strikebook.wire.fields import Field

WORD = 8
# Every record starts so: its length in words, its kind, a spare byte, its class and its sequence number.
HEAD = struct.Struct("<hbxiq")


class Message(msgspec.Struct, frozen=True, gc=False):
    """A fixed-width record. A field annotated with a `Field` is on the wire; add new ones only at the end."""

    kind: ClassVar[Kind]
    entry: ClassVar["type[Message] | None"] = None  # what follows its own words, any number of times
    is_entry: ClassVar[bool] = False


class Slot(NamedTuple):
    name: str
    field: Field
    offset: int


class Layout:
    def __init__(self, message: type[Message]) -> None:
        self.message = message
        self._kind = getattr(message, "kind", 0)
        # An entry is laid out as a record, and travels without the head.
        self.skipped = HEAD.size if message.is_entry else 0
        self.slots = _place(message)
        self.names = [slot.name for slot in self.slots]
        end = max(slot.offset + slot.field.size for slot in self.slots)
        self.words = -(-end // WORD)

        by_offset = sorted(self.slots, key=lambda slot: slot.offset)
        codes, at = HEAD.format, HEAD.size
        for slot in by_offset:
            codes += "x" * (slot.offset - at) + slot.field.format
            at = slot.offset + slot.field.size
        self._struct = struct.Struct(codes + "x" * (self.words * WORD - at))
        # Both orders keep the head in front, so each getter always returns a tuple.
        self._to_wire_order = itemgetter(0, 1, 2, 3, *(4 + self.slots.index(slot) for slot in by_offset))
        self._to_field_order = itemgetter(2, 3, *(4 + by_offset.index(slot) for slot in self.slots))
        self._packers = [(i, slot.field.pack) for i, slot in enumerate(self.slots) if slot.field.pack]
        self._unpackers = [(i, slot.field.unpack) for i, slot in enumerate(self.slots, 2) if slot.field.unpack]

    def pack(self, values: Sequence[object], faults: dict[str, str] | None = None) -> bytes:
        """Pack values given in field order. Given `faults`, note a bad value there and carry on."""
        raw = list(values)
        if len(raw) != len(self.slots):
            raise InputError(f"{brief(values)} must be ({', '.join(self.names)})")
        for index, pack in self._packers:
            try:
                raw[index] = pack(raw[index])
            except InputError as error:
                name, field, _ = self.slots[index]
                text = str(error) if str(error).startswith(name) else f"{name} {error}"
                if faults is None:
                    raise InputError(text) from None
                faults[name] = text
                raw[index] = field.unreadable
        return self.pack_raw(raw)

    def pack_raw(self, raw: Sequence[object]) -> bytes:
        """Pack numbers and bytes that are already as the wire has them."""
        return self._struct.pack(*self._to_wire_order((self.words, self._kind, 0, 0, *raw)))[self.skipped :]

    def with_entries(self, record: bytes, entries: Sequence[bytes]) -> bytes:
        whole = record + b"".join(entries)
        return HEAD.pack(len(whole) // WORD, self._kind, 0, 0) + whole[HEAD.size :]

    def unpack_raw(self, data: bytes, offset: int = 0) -> tuple[Any, ...]:
        """The class number, the sequence number, and then the fields in their order."""
        values: tuple[Any, ...] = self._to_field_order(self._struct.unpack_from(data, offset))
        return values

    def unpack(self, data: bytes, offset: int = 0) -> list[Any]:
        values = list(self.unpack_raw(data, offset))
        for index, unpack in self._unpackers:
            values[index] = unpack(values[index])
        return values


@cache
def layout_of(message: type[Message]) -> Layout:
    return Layout(message)


def _place(message: type[Message]) -> list[Slot]:
    """Give each field the first aligned gap that fits, so that a field added later moves no other."""
    hints = get_type_hints(message, include_extras=True)
    taken = set(range(HEAD.size))
    slots = []
    for name in message.__struct_fields__:
        if get_origin(hints[name]) is not Annotated:
            continue
        field: Field = get_args(hints[name])[1]
        offset = HEAD.size
        while not taken.isdisjoint(range(offset, offset + field.size)):
            offset += min(field.size, WORD)
        taken.update(range(offset, offset + field.size))
        slots.append(Slot(name, field, offset))
    return slots
