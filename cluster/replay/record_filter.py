# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The loops that look at every record of a journal, and keep few."""

from __future__ import annotations

from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.codec import ClockRecord, TradeRecord


def naming(chunk: memoryview, starts: int, port: int, id_0: int, id_1: int, id_2: int) -> list[int]:
    """Which of the first `starts` words look like the start of a member's command with this port and id.

    It knows nothing of blocks, so it is as fast on ten million small ones. Only a replay can confirm what it finds.
    """
    words = chunk.cast("q")
    found = []
    for at in range(min(starts, len(words) - 5)):
        if words[at + 3] == id_0 and words[at + 4] == id_1 and words[at + 5] == id_2:
            kind = words[at] >> 16 & 0xFF
            if codes.Kind.ORDER <= kind <= codes.Kind.COMPLEX and words[at + 2] & 0x7FFFFFFF == port:
                found.append(at)
    return found


def of_classes(records: bytes, wanted: bytes) -> bytes:
    """What a shard with those classes would get. `wanted` has a byte for each class number."""
    reader, writer = Reader(records), Writer()
    marks = wanted
    while reader.next():
        if reader.class_number < 0 or (reader.class_number < len(marks) and marks[reader.class_number]):
            writer.copy(reader, reader.class_number, reader.sequence)
    return writer.take()


def numbered(records: bytes, sequences: set[int]) -> dict[int, bytes]:
    reader = Reader(records)
    found = {}
    while reader.next():
        if reader.sequence in sequences:
            found[reader.sequence] = reader.record()
    return found


def span(records: bytes) -> tuple[int, int]:
    """The first sequence number and the last."""
    reader = Reader(records)
    reader.next()
    first = reader.sequence
    while reader.next():
        pass
    return first, reader.sequence


def start_of_day(records: bytes, yymmdd: int) -> int:
    """The offset of the first clock of that day or a later one; else the length."""
    reader, clock = Reader(records), ClockRecord()
    while reader.next():
        if reader.kind == codes.Kind.CLOCK:
            clock.read(reader)
            if clock.yymmdd >= yymmdd:
                break
    return 8 * reader.at


def count_volume(events: bytes, volumes: dict[int, int]) -> None:
    """By class number."""
    reader, trade = Reader(events), TradeRecord()
    while reader.next():
        if reader.kind == codes.Kind.TRADE:
            trade.read(reader)
            volumes[reader.class_number] = volumes.get(reader.class_number, 0) + trade.qty


def differences(events: bytes, other_events: bytes) -> tuple[bytes, bytes]:
    """Two engines' events, without those of the commands to which both gave the same."""
    one, other, of_one, of_other = Reader(events), Reader(other_events), Writer(), Writer()
    one.next()
    other.next()
    while one.length != 0 or other.length != 0:
        sequence = min(upcoming(one), upcoming(other))
        start, other_start = of_one.end, of_other.end
        copy_command(one, sequence, of_one)
        copy_command(other, sequence, of_other)
        if end_alike(of_one, start, of_other, other_start):
            of_one.end, of_other.end = start, other_start
    return of_one.take(), of_other.take()


def upcoming(reader: Reader) -> int:
    return reader.sequence if reader.length != 0 else -codes.NO_LIMIT


def copy_command(reader: Reader, sequence: int, writer: Writer) -> None:
    while upcoming(reader) == sequence:
        writer.copy(reader, reader.class_number, sequence)
        reader.next()


def end_alike(one: Writer, start: int, other: Writer, other_start: int) -> bool:
    if one.end - start != other.end - other_start:
        return False
    at = 0
    while start + at < one.end and one.words[start + at] == other.words[other_start + at]:
        at += 1
    return start + at == one.end
