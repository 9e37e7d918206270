"""Reads blocks across segments, which must follow one another. Nothing here changes a file."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from router.journal.files import find_segments
from router.journal.format import Block
from router.journal.segment import BEGINNING, Position, SegmentReader
from strikebook.errors import InputError, StorageError


class SegmentsMissing(StorageError):
    """The journal starts later than the reader needs."""


class JournalReader:
    """Iterating yields the complete blocks after `position`, and moves `position` past each block."""

    def __init__(self, directory: Path, position: Position = BEGINNING, archives: Sequence[Path] = ()) -> None:
        self.position = position
        self.torn_bytes = 0  # after the last block, once that has been read
        self._directory = directory
        self._archives = archives

    def __iter__(self) -> Iterator[Block]:
        segments = find_segments(self._directory, self._archives)
        wanted = [first for first in segments if first >= self.position.segment]
        if not wanted or (wanted[0] != self.position.segment and wanted[0] != self.position.last_sequence + 1):
            raise self._missing(wanted[0] if wanted else None)
        for first in wanted:
            with SegmentReader(segments[first], first) as reader:
                self._enter(reader)
                for block in reader.scan():
                    self.position = reader.position
                    yield block
                self.torn_bytes = max(reader.size - self.position.offset, 0)
                if self.torn_bytes and first != wanted[-1]:
                    raise reader.damage(self.position.offset, "the block there is bad, and another segment follows")

    def _enter(self, reader: SegmentReader) -> None:
        start = reader.position
        if start.segment == self.position.segment and self.position.block_offset != 0:
            reader.position = self.position
        elif start.last_sequence != self.position.last_sequence:
            raise reader.damage(
                0,
                f"it starts at sequence {start.segment}, but the journal before it ends at "
                f"{self.position.last_sequence}, so a segment is missing or cut short",
            )
        elif start.hash != self.position.hash:
            raise reader.damage(0, "it was written after a different block")
        self.position = reader.position

    def _missing(self, found: int | None) -> SegmentsMissing:
        upto = "on" if found is None else f"to {found - 1:,}"
        return SegmentsMissing(
            f"commands {self.position.last_sequence + 1:,} {upto} are needed, and are not in "
            f"{self._directory / 'journal'}; if they were archived, copy those segments back"
        )


def holds(directory: Path, position: Position, archives: Sequence[Path] = ()) -> bool | None:
    """Whether this journal passes through the position. None if that segment is older than any that is here."""
    segments = find_segments(directory, archives)
    if position.segment not in segments:
        return None if segments and position.segment < min(segments) else False
    with SegmentReader(segments[position.segment], position.segment) as reader:
        return reader.holds(position)


def first_position(directory: Path, archives: Sequence[Path] = ()) -> Position:
    """Where the oldest segment starts."""
    for first, path in find_segments(directory, archives).items():
        with SegmentReader(path, first) as reader:
            return reader.position
    raise InputError(f"{directory} holds no journal")


def check_up_to(directory: Path, end: Position) -> None:
    """A replay may need the blocks before a snapshot at any time, so damage there is better found now."""
    reader = JournalReader(directory, first_position(directory))
    for _ in reader:
        if reader.position >= end:
            return


def read_journal(
    directory: Path,
    on_torn_tail: Callable[[str], None] | None = None,
    start: Position = BEGINNING,
    archives: Sequence[Path] = (),
) -> Iterator[Block]:
    """The complete blocks. Safe while an exchange is appending."""
    if not find_segments(directory, archives):
        raise InputError(f"{directory} holds no journal")

    def blocks() -> Iterator[Block]:
        yield from (reader := JournalReader(directory, start, archives))
        if reader.torn_bytes and on_torn_tail is not None:
            on_torn_tail(
                f"{find_segments(directory, archives)[reader.position.segment]} ends in an incomplete or damaged "
                f"block: the {reader.torn_bytes} bytes from offset {reader.position.offset} were skipped"
            )

    return blocks()
