"""Reading and checking blocks, and telling a torn tail from damage. Nothing here changes a file."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, Self

from router.journal.files import FIRST_SEQUENCE, has_segment, segment_path, storage_error, storage_errors
from router.journal.format import (
    BLOCK_HEADER_BYTES,
    BLOCK_MAGIC,
    SEGMENT_HEADER_BYTES,
    Block,
    block_hash,
    read_block_header,
    read_segment_header,
)
from strikebook.errors import InputError, StorageError

CHUNK_BYTES = 1 << 20


class Position(NamedTuple):
    """A place between two blocks, with all that is needed to go on from it."""

    last_sequence: int
    offset: int
    hash: int


class SegmentReader:
    """A cursor in one segment. It has no buffer, which could go stale while the file grows."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with storage_errors("open", path):
            self._fd = os.open(path, os.O_RDONLY)
        try:
            with storage_errors("read", path):
                self.size = os.fstat(self._fd).st_size  # when opened
            header = read_segment_header(self._read(0, SEGMENT_HEADER_BYTES), str(path))
            if header.first_sequence != FIRST_SEQUENCE:
                raise self._damage(0, f"it starts at sequence {header.first_sequence}, unlike its name")
        except BaseException:
            os.close(self._fd)
            raise
        self.position = Position(header.first_sequence - 1, SEGMENT_HEADER_BYTES, header.previous_hash)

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
                    raise self._damage(self.position.offset, cause)
            yield block

    def known_block(self, end: int) -> Block:
        """The next block, where the file is known to have been good up to `end`."""
        block = self._next_block(end)
        if block is None:
            raise self._damage(self.position.offset, "the block there has changed since it was written")
        return block

    def rest(self) -> Iterator[bytes]:
        for offset in range(self.position.offset, self.size, CHUNK_BYTES):
            yield self._read(offset, CHUNK_BYTES)

    def _next_block(self, end: int) -> Block | None:
        """Step over one block, or stay and return None if it is incomplete or fails a checksum."""
        sequence, offset, previous_hash = self.position
        header = read_block_header(self._read(offset, BLOCK_HEADER_BYTES))
        if header is None:
            return None
        # No crash leaves an intact header in the wrong place, so these are damage even at the tail.
        if header.first_sequence != sequence + 1:
            cause = f"the block there starts at sequence {header.first_sequence} instead of {sequence + 1}"
            raise self._damage(offset, cause)
        if header.previous_hash != previous_hash:
            raise self._damage(offset, "the block there was written after a different block")
        start = offset + BLOCK_HEADER_BYTES
        if start + header.length > end:
            return None
        block = Block(header.first_sequence, header.last_sequence, self._read(start, header.length))
        if block_hash(block, previous_hash) != header.hash:
            return None
        self.position = Position(header.last_sequence, start + header.length, header.hash)
        return block

    def _find_later_block(self) -> int | None:
        """The offset of a block that was begun after the bad one at `position`."""
        offset = self.position.offset
        bad = read_block_header(self._read(offset, BLOCK_HEADER_BYTES))
        for candidate in self._magic_offsets(offset + 1):
            header = read_block_header(self._read(candidate, BLOCK_HEADER_BYTES))
            if header is None:
                continue
            # Records may look like a header, so among the bad block's own only its successor counts.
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
            data = os.pread(self._fd, length, offset)
            # A short read must not pass for a torn tail.
            while len(data) < length and (more := os.pread(self._fd, length - len(data), offset + len(data))):
                data += more
        except OSError as error:
            raise storage_error("read", self.path, error) from error
        return data

    def _damage(self, offset: int, cause: str) -> StorageError:
        return StorageError(f"{self.path} is damaged at offset {offset}: {cause}")


def read_journal(directory: Path, on_torn_tail: Callable[[str], None] | None = None) -> Iterator[Block]:
    """The blocks that are complete when iteration starts. Safe while an exchange is appending."""
    if not has_segment(directory):
        raise InputError(f"{directory} holds no journal")
    return _read_segment(segment_path(directory), on_torn_tail)


def _read_segment(path: Path, on_torn_tail: Callable[[str], None] | None) -> Iterator[Block]:
    with SegmentReader(path) as reader:
        yield from reader.scan()
    offset = reader.position.offset
    if offset < reader.size and on_torn_tail is not None:
        on_torn_tail(
            f"{path} ends in an incomplete or damaged block: "
            f"the {reader.size - offset} bytes from offset {offset} were skipped"
        )
