"""Finds the commands that name a port and an id. There is no index, which the router would have to write."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cluster.replay import record_filter
from cluster.replay.recording import Recording
from router.journal.files import read_at, storage_errors
from strikebook.messages import codes, commands
from strikebook.messages.codes import Kind
from strikebook.messages.fields import id_words
from strikebook.messages.layout import HEAD, WORD, layout_of

_CHUNK_WORDS = 1 << 15  # which stay in the CPU's cache between the read and the search
_LOOKAHEAD_WORDS = 16
_HOME = layout_of(commands.Quote).slots[layout_of(commands.Quote).names.index("home")].offset


class Mention(NamedTuple):
    sequence: int
    kind: int
    class_number: int

    @property
    def begins_a_life(self) -> bool:
        return self.kind not in (Kind.CANCEL, Kind.MODIFY)


def mentions(recording: Recording, port: int, id: str) -> Iterator[Mention]:
    """The commands from this port that carry this id, newest first."""
    end = recording.last_sequence + 1
    for first, path in reversed(recording.segments.items()):
        for found in reversed(_in_segment(path, port, id)):
            is_known = found.class_number == codes.NO_CLASS or found.class_number in recording.classes
            if first <= found.sequence < end and is_known:
                yield found
        end = min(end, first)


def _in_segment(path: Path, port: int, id: str) -> list[Mention]:
    found = []
    buffer = bytearray(WORD * (_CHUNK_WORDS + _LOOKAHEAD_WORDS))
    with storage_errors("read", path), open(path, "rb", buffering=0) as file:
        for offset in range(0, os.fstat(file.fileno()).st_size, WORD * _CHUNK_WORDS):
            size = os.preadv(file.fileno(), [buffer], offset)
            chunk = memoryview(buffer)[: size - size % WORD]
            for at in record_filter.naming(chunk, _CHUNK_WORDS, port, *id_words(id)):
                _, kind, class_number, sequence = HEAD.unpack_from(buffer, WORD * at)
                if kind == Kind.QUOTE and class_number == codes.EVERY_CLASS:
                    class_number = int.from_bytes(read_at(file.fileno(), offset + WORD * at + _HOME, WORD), "little")
                found.append(Mention(sequence, kind, class_number))
    return found
