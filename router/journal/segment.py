"""Reading and checking one segment's blocks, and telling a torn tail from damage. Nothing here changes a file."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

from router.journal.files import read_at, storage_error, storage_errors
from router.journal.format import (
    BLOCK_HEADER_BYTES,
    BLOCK_MAGIC,
    SEGMENT_HEADER_BYTES,
    Block,
    read_block,
    read_block_header,
    read_segment_header,
)
from strikebook.errors import StorageError

CHUNK_BYTES = 1 << 20


class Position(NamedTuple):
    """A place between two blocks, with all that is needed to go on from it."""

    segment: int  # the segment's first sequence number
    offset: int
    last_sequence: int
    hash: int
    block_offset: int = 0  # where the previous block starts, if that block is in the same segment


BEGINNING = Position(1, SEGMENT_HEADER_BYTES, 0, 0)


class SegmentReader:
    """A cursor in one segment. It has no buffer, which could go stale while the file grows."""

    def __init__(self, path: Path, first_sequence: int) -> None:
        self.path = path
        with storage_errors("open", path):
            self._fd = os.open(path, os.O_RDONLY)
        try:
            with storage_errors("read", path):
                self.size = os.fstat(self._fd).st_size  # when opened
            header = read_segment_header(self._read(0, SEGMENT_HEADER_BYTES), str(path))
            if header.first_sequence != first_sequence:
                raise self.damage(0, f"it starts at sequence {header.first_sequence}, unlike its name")
        except BaseException:
            os.close(self._fd)
            raise
        self.position = Position(first_sequence, SEGMENT_HEADER_BYTES, first_sequence - 1, header.previous_hash)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._fd)

    def scan(self) -> Iterator[Block]:
        """The good blocks. If `position` then falls short of `size`, the rest is a torn tail."""
        while self.position.offset < self.size:
            block = self._next_block(self.size)
            if block is None:
                later = self._find_later_block()
                if later is None:
                    return
                # A restarting writer may have replaced a torn tail between those two reads.
                block = self._next_block(self.size)
                if block is None:
                    cause = f"the block there fails its checksum, and another follows at offset {later}"
                    raise self.damage(self.position.offset, cause)
            yield block

    def holds(self, position: Position) -> bool:
        """Whether the position is one that this segment's blocks lead to."""
        if position.block_offset == 0:
            return position == self.position
        header = read_block_header(self._read(position.block_offset, BLOCK_HEADER_BYTES))
        start = position.block_offset + BLOCK_HEADER_BYTES
        if header is None or (start + header.length, header.last_sequence, header.hash) != position[1:4]:
            return False
        return read_block(header, self._read(start, header.length)) is not None

    def rest(self) -> Iterator[bytes]:
        for offset in range(self.position.offset, self.size, CHUNK_BYTES):
            yield self._read(offset, CHUNK_BYTES)

    def _next_block(self, end: int) -> Block | None:
        """Step over one block, or stay and return None if it is incomplete or fails a checksum."""
        segment, offset, sequence, previous_hash, _ = self.position
        header = read_block_header(self._read(offset, BLOCK_HEADER_BYTES))
        if header is None:
            return None
        # No crash leaves an intact header in the wrong place, so these are damage even at the tail.
        if header.first_sequence != sequence + 1:
            cause = f"the block there starts at sequence {header.first_sequence} instead of {sequence + 1}"
            raise self.damage(offset, cause)
        if header.previous_hash != previous_hash:
            raise self.damage(offset, "the block there was written after a different block")
        start = offset + BLOCK_HEADER_BYTES
        if start + header.length > end:
            return None
        block = read_block(header, self._read(start, header.length))
        if block is not None:
            self.position = Position(segment, start + header.length, header.last_sequence, header.hash, offset)
        return block

    def _find_later_block(self) -> int | None:
        """The offset of a block that was begun after the bad one at `position`."""
        offset = self.position.offset
        bad = read_block_header(self._read(offset, BLOCK_HEADER_BYTES))
        for candidate in self._magic_offsets(offset + 1):
            header = read_block_header(self._read(candidate, BLOCK_HEADER_BYTES))
            if header is None:
                continue
            # Records may look like a header, so inside the bad block only a header that names its hash counts.
            if bad is None or candidate >= offset + BLOCK_HEADER_BYTES + bad.length or header.previous_hash == bad.hash:
                return candidate
        return None

    def _magic_offsets(self, start: int) -> Iterator[int]:
        stop = self.size - BLOCK_HEADER_BYTES + 1
        for offset in range(start, stop, CHUNK_BYTES):
            chunk = self._read(offset, min(CHUNK_BYTES, stop - offset) + len(BLOCK_MAGIC) - 1)
            found = -1
            while (found := chunk.find(BLOCK_MAGIC, found + 1)) >= 0:
                yield offset + found

    def _read(self, offset: int, length: int) -> bytes:
        try:
            return read_at(self._fd, offset, length)
        except OSError as error:
            raise storage_error("read", self.path, error) from error

    def damage(self, offset: int, cause: str) -> StorageError:
        return StorageError(f"{self.path} is damaged at offset {offset}: {cause}")
