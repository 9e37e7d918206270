"""The journal's one writer: recovery at open, appends, and catching a shard up."""

import os
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from router.journal.files import (
    FIRST_SEQUENCE,
    create_file,
    has_segment,
    segment_path,
    storage_error,
    storage_errors,
    sync_file,
    sync_folder,
    write_all,
)
from router.journal.format import (
    MAX_BLOCK,
    RULES_VERSION,
    Block,
    SegmentHeader,
    is_well_formed,
    pack_block_header,
    pack_segment_header,
)
from router.journal.reader import Position, SegmentReader
from strikebook.errors import StorageError

INDEX_STEP_BYTES = 1 << 20


class Journal:
    """Opens or creates a data directory's journal. The caller holds the directory's lock.

    `on_block` sees each good block in order. `must_reach` is a sequence number that is known to have been
    journaled: a journal that ends before it is refused and left as it is.
    """

    def __init__(
        self,
        directory: Path,
        *,
        sync: bool = True,
        must_reach: int = 0,
        on_block: Callable[[Block], None] | None = None,
    ) -> None:
        self.repair: str | None = None  # says so if a torn tail was cut off
        self._path = segment_path(directory)
        self._sync = sync
        self._failure: str | None = None
        self._closed = False
        if not has_segment(directory):
            self._create(must_reach)
        with storage_errors("open", self._path):
            self._fd = os.open(self._path, os.O_WRONLY | os.O_APPEND)
        try:
            self._sync_what_is_there()
            self._recover(must_reach, on_block)
        except BaseException:
            os.close(self._fd)
            raise

    @property
    def last_sequence(self) -> int:
        return self._end.last_sequence

    @property
    def size(self) -> int:
        """In bytes, with the headers."""
        return self._end.offset

    def append(self, block: Block) -> None:
        """Add the next block. With `sync` it is durable on return."""
        if self._failure is not None:
            raise StorageError(f"{self._path} takes no more blocks: {self._failure}")
        self._check(block)
        header, digest = pack_block_header(block, self._end.hash)
        # Set first, so that even an exception from a signal handler stops the journal.
        self._failure = "an append was interrupted"
        try:
            write_all(self._fd, header, block.records)
        except OSError as error:
            raise self._stop("write", error) from error
        if self._sync:
            try:
                sync_file(self._fd)
            except OSError as error:
                # The kernel may now call these pages clean, and a restart would take them for durable.
                with suppress(OSError):
                    os.ftruncate(self._fd, self._end.offset)
                raise self._stop("sync", error) from error
        self._advance(Position(block.last_sequence, self.size + len(header) + len(block.records), digest))
        self._failure = None

    def blocks_after(self, sequence: int) -> Iterator[Block]:
        """The blocks that end after `sequence`, including those appended before the iterator runs out."""
        if sequence >= self.last_sequence:
            return
        entry = bisect_right(self._index, sequence, key=lambda position: position.last_sequence)
        with SegmentReader(self._path) as reader:
            reader.position = self._index[max(entry - 1, 0)]
            while reader.position.offset < self.size:
                block = reader.known_block(self.size)
                if block.last_sequence > sequence:
                    yield block

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._failure = "it is closed"
        with storage_errors("sync and close", self._path):
            try:
                if not self._sync:
                    sync_file(self._fd)
            finally:
                os.close(self._fd)

    def _create(self, must_reach: int) -> None:
        if must_reach > 0:
            raise StorageError(f"{self._path} is missing, but the reports hold sequence {must_reach}")
        with storage_errors("create", self._path.parent):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        create_file(self._path, [pack_segment_header(SegmentHeader(RULES_VERSION, FIRST_SEQUENCE, 0))])

    def _sync_what_is_there(self) -> None:
        """A killed writer may have left blocks or names unsynced, and nobody may act on those."""
        with storage_errors("sync", self._path):
            sync_file(self._fd)
        sync_folder(self._path.parent)
        sync_folder(self._path.parent.parent)

    def _recover(self, must_reach: int, on_block: Callable[[Block], None] | None) -> None:
        with SegmentReader(self._path) as reader:
            self._end: Position = reader.position
            self._index: list[Position] = [reader.position]
            for block in reader.scan():
                self._advance(reader.position)
                if on_block is not None:
                    on_block(block)
            if self.last_sequence < must_reach:
                raise StorageError(
                    f"{self._path} is good only up to sequence {self.last_sequence} (offset {self.size}), "
                    f"but the reports hold sequence {must_reach}"
                )
            if self.size < reader.size:
                self._cut_tail(reader)

    def _cut_tail(self, reader: SegmentReader) -> None:
        with storage_errors("repair", self._path):
            # A second crash can tear the file at the same offset.
            number = 1
            while (kept := self._path.with_suffix(f".torn-{self.size}-{number}")).exists():
                number += 1
            create_file(kept, reader.rest())
            sync_folder(kept.parent)
            os.ftruncate(self._fd, self.size)
            sync_file(self._fd)
        self.repair = (
            f"{self._path} ended in an incomplete or damaged block: "
            f"the {reader.size - self.size} bytes from offset {self.size} were cut off and kept in {kept}"
        )

    def _check(self, block: Block) -> None:
        """A block that could not be read back is the caller's bug, and must not reach the file."""
        first, last, records = block
        if first != self.last_sequence + 1:
            raise ValueError(f"the next block must start at sequence {self.last_sequence + 1}, not {first}")
        if not is_well_formed(len(records), first, last):
            raise ValueError(
                f"a block holds at least one sequence number and a multiple of 8 bytes up to {MAX_BLOCK}, "
                f"not sequence {first} to {last} in {len(records)} bytes"
            )

    def _advance(self, end: Position) -> None:
        self._end = end
        if end.offset - self._index[-1].offset >= INDEX_STEP_BYTES:
            self._index.append(end)

    def _stop(self, action: str, error: OSError) -> StorageError:
        self._failure = f"an earlier {action} failed ({error.strerror or error})"
        return storage_error(action, self._path, error)
