"""Where each field of a message lies in its record, worked out from the message's class.

A record grows only by fields that are appended to its class. Each such field names the `Revision` that added it. A
reader accepts the length of every revision, and takes the fields that a shorter record lacks as zero. A record that
entries follow cannot be told by its length, so its head holds the number of its revision.
"""

import struct
from collections.abc import Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import Annotated, Any, ClassVar, NamedTuple, get_args, get_origin, get_type_hints

import msgspec

from strikebook.errors import InputError, brief
from strikebook.messages.codes import Kind, Rules
from strikebook.messages.fields import Field

WORD = 8
# Every record starts so: its length in words, its kind, its revision's byte, its class and its sequence number.
HEAD = struct.Struct("<hbxiq")
_HEAD_WITH_REVISION = struct.Struct("<hbbiq")


class Message(msgspec.Struct, frozen=True, gc=False):
    """A fixed-width record. A field annotated with a `Field` is on the wire; add new ones only at the end."""

    kind: ClassVar[Kind]
    audience: ClassVar[int]  # of an event: bits of `codes.Audience`
    entry: ClassVar["type[Message] | None"] = None  # what follows its own words, any number of times
    is_entry: ClassVar[bool] = False


class Revision(NamedTuple):
    """Marks a field that was added after its record's first release. A record and its entries count together."""

    number: int


class DigestedFrom(NamedTuple):
    """Marks a field of an event that the digests of earlier versions of the rules leave out."""

    rules: int


class Slot(NamedTuple):
    name: str
    field: Field
    offset: int
    revision: int = 0
    digested_from: int = Rules.FIRST


class Layout:
    """A message's layout in one revision, by default the newest."""

    def __init__(self, message: type[Message], revision: int | None = None) -> None:
        self.message = message
        self._kind = getattr(message, "kind", 0)
        # An entry is laid out as a record, and travels without the head.
        self.skipped = HEAD.size if message.is_entry else 0
        slots = _place(message)
        if revision is None:
            revision = max(slot.revision for slot in slots + (_place(message.entry) if message.entry else []))
        self.revision = revision
        self.older = layout_of(message, revision - 1) if revision else None
        self.slots = [slot for slot in slots if slot.revision <= revision]
        self.names = [slot.name for slot in self.slots]
        end = max(slot.offset + slot.field.size for slot in self.slots)
        self.words = -(-end // WORD)
        self.size = WORD * self.words - self.skipped  # the bytes that travel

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

    def revisions(self) -> list["Layout"]:
        """The layouts of this revision and the earlier ones, oldest first."""
        return [*self.older.revisions(), self] if self.older else [self]

    def pack(self, values: Sequence[object], faults: dict[str, str] | None = None) -> bytes:
        """Pack the values of any revision, in field order. Given `faults`, note a bad value there and carry on."""
        raw = list(values)
        if len(raw) < len(self.slots) and self.older is not None:
            return self.older.pack(values, faults)
        if len(raw) != len(self.slots):
            raise InputError(f"{brief(values)} must be ({', '.join(self.names)})")
        for index, pack in self._packers:
            try:
                raw[index] = pack(raw[index])
            except InputError as error:
                name, field = self.slots[index][:2]
                text = str(error) if str(error).startswith(name) else f"{name} {error}"
                if faults is None:
                    raise InputError(text) from None
                faults[name] = text
                raw[index] = field.unreadable
        return self.pack_raw(raw)

    def pack_raw(self, raw: Sequence[object]) -> bytes:
        """Pack numbers and bytes that are already as the wire has them."""
        if len(raw) < len(self.slots) and self.older is not None:
            return self.older.pack_raw(raw)
        return self._struct.pack(*self._to_wire_order((self.words, self._kind, 0, 0, *raw)))[self.skipped :]

    def with_entries(self, record: bytes, entries: Sequence[bytes]) -> bytes:
        """Join a record and its entries, in the oldest revision that can hold them all."""
        assert self.message.entry is not None
        sizes = set(map(len, entries))
        for layout in self.revisions():
            size = layout_of(self.message.entry, layout.revision).size
            if len(record) <= layout.size and max(sizes, default=0) <= size:
                break
        if sizes != {size}:
            entries = [entry.ljust(size, b"\0") for entry in entries]
        whole = record.ljust(layout.size, b"\0") + b"".join(entries)
        return _HEAD_WITH_REVISION.pack(len(whole) // WORD, self._kind, layout.revision, 0, 0) + whole[HEAD.size :]

    def unpack_raw(self, data: bytes, offset: int = 0) -> tuple[Any, ...]:
        """The class number, the sequence number, and then the fields in their order."""
        if self.older is not None:
            data, offset = data[offset : offset + self._own_bytes(data, offset)].ljust(WORD * self.words, b"\0"), 0
        values: tuple[Any, ...] = self._to_field_order(self._struct.unpack_from(data, offset))
        return values

    def unpack(self, data: bytes, offset: int = 0) -> list[Any]:
        values = list(self.unpack_raw(data, offset))
        for index, unpack in self._unpackers:
            values[index] = unpack(values[index])
        return values

    def unpack_entries(self, record: bytes) -> Iterator[list[Any]]:
        """Each entry's fields."""
        assert self.message.entry is not None
        size = layout_of(self.message.entry, _HEAD_WITH_REVISION.unpack_from(record)[2]).size
        head = HEAD.pack((HEAD.size + size) // WORD, 0, 0, 0)
        for at in range(self._own_bytes(record, 0), len(record), size):
            yield layout_of(self.message.entry).unpack(head + record[at : at + size])[2:]

    def _own_bytes(self, data: bytes, offset: int) -> int:
        """The length of a record of any revision, without its entries."""
        words, _, revision, _, _ = _HEAD_WITH_REVISION.unpack_from(data, offset)
        return layout_of(self.message, revision).size if self.message.entry else WORD * int(words)


@cache
def layout_of(message: type[Message], revision: int | None = None) -> Layout:
    return Layout(message, revision)


@cache
def optional_fields(message: type[Message]) -> dict[str, Field]:
    """The fields that a sender may leave out, in the record's order. Scripts and `explain` learn of new ones here."""
    optional = {each.name for each in msgspec.structs.fields(message) if not each.required}
    return {slot.name: slot.field for slot in layout_of(message).slots if slot.name in optional}


def messages_in(namespace: dict[str, Any]) -> list[type[Message]]:
    """A module's messages that are records or entries, without their common base classes."""
    classes = [each for each in namespace.values() if isinstance(each, type) and issubclass(each, Message)]
    return [each for each in classes if hasattr(each, "kind") or each.is_entry]


def _place(message: type[Message]) -> list[Slot]:
    """Give each field the first aligned gap that fits, so that a field added later moves no other."""
    hints = get_type_hints(message, include_extras=True)
    taken = set(range(HEAD.size))
    slots: list[Slot] = []
    for name in message.__struct_fields__:
        if get_origin(hints[name]) is not Annotated:
            continue
        _, field, *marks = get_args(hints[name])
        revision = next((mark.number for mark in marks if isinstance(mark, Revision)), 0)
        rules = next((mark.rules for mark in marks if isinstance(mark, DigestedFrom)), Rules.FIRST)
        if slots and revision < slots[-1].revision:
            raise TypeError(f"{message.__name__}.{name} follows a field of a later revision")
        if revision and hasattr(message, "audience") and rules == Rules.FIRST:
            raise TypeError(f"{message.__name__}.{name} would change stored digests; mark it with DigestedFrom")
        offset = HEAD.size
        while not taken.isdisjoint(range(offset, offset + field.size)):
            offset += min(field.size, WORD)
        taken.update(range(offset, offset + field.size))
        slots.append(Slot(name, field, offset, revision, rules))
    return slots
