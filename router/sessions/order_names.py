"""Reads and completes the cancels and modifies of a frame that name no series, and so no class."""

from __future__ import annotations

import struct

from router.reference.reference_data import ReferenceData
from strikebook.messages import codes, commands
from strikebook.messages.layout import layout_of
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import ComplexLegRecord, ComplexRecord, OrderCommandRecord

Series = tuple[int, int]  # a root and a contract

_NAME = struct.Struct("<4q")  # a port, and the words of an id
_SERIES = struct.Struct("<2q")
_SERIES_AT = layout_of(commands.Cancel).slots[layout_of(commands.Cancel).names.index("series")].offset
_COMMAND = OrderCommandRecord()  # read into again and again


def lacks_a_series(records: bytes) -> bool:
    reader = Reader(records)
    while reader.next():
        if is_to_be_found(reader):
            return True
    return False


def names_to_find(records: bytes, ports: int) -> list[bytes]:
    """`ports` is the number of ports. The sequencer refuses a frame that names any other port."""
    names, reader = [], Reader(records)
    while reader.next():
        if is_to_be_found(reader) and 0 < _COMMAND.port <= ports:
            names.append(name_of(_COMMAND))
    return names


def complete(
    records: bytes, found: dict[bytes, list[Series]], is_whole: bool, reference: ReferenceData
) -> tuple[bytes, dict[int, int]]:
    """Fill in the series wherever exactly one class has the order. Return the frame, and stamps for undecided commands.

    `found` says where the orders were before this frame. It is kept up to date for the frames that follow.
    """
    completed, stamps, reader = bytearray(records), {}, Reader(records)
    while reader.next():
        if reader.kind == codes.Kind.QUOTE or not codes.Kind.ORDER <= reader.kind <= codes.Kind.COMPLEX:
            continue
        _COMMAND.read(reader)
        name = name_of(_COMMAND)
        if name not in found:
            continue
        if reader.kind == codes.Kind.ORDER:
            found[name] = [(_COMMAND.root, _COMMAND.contract)]
        elif reader.kind == codes.Kind.COMPLEX:
            found[name] = first_leg(reader)
        elif not is_to_be_found(reader):
            if reader.kind == codes.Kind.CANCEL:
                number = reference.class_of_root(_COMMAND.root, _COMMAND.contract)
                found[name] = [each for each in found[name] if reference.class_of_root(each[0], each[1]) != number]
        elif len(found[name]) == 1:
            _SERIES.pack_into(completed, 8 * reader.at + _SERIES_AT, *found[name][0])
        elif found[name] or not is_whole:
            stamps[reader.at] = codes.AMBIGUOUS_ID if found[name] else codes.SEARCH_FAILED
    return bytes(completed), stamps


def is_to_be_found(reader: Reader) -> bool:
    if reader.kind != codes.Kind.CANCEL and reader.kind != codes.Kind.MODIFY:
        return False
    _COMMAND.read(reader)
    return _COMMAND.root == 0 and _COMMAND.contract == 0


def name_of(command: OrderCommandRecord) -> bytes:
    return _NAME.pack(command.port, command.id_0, command.id_1, command.id_2)


def first_leg(reader: Reader) -> list[Series]:
    order, leg = ComplexRecord(), ComplexLegRecord()
    order.read(reader)
    if order.entries == 0:
        return []
    leg.read(reader, 0)
    return [(leg.root, leg.contract)]
