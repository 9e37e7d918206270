"""The journal's one writer: recovery at open, appends, and rolling to a new segment.

The journal is a series of files, called segments, each named by its first sequence number. A block is appended to the
last segment and then synced, and nobody acts on a block before its sync has returned. Each block has a checksum and
names the hash of the block before it, so a reader notices a block that is damaged, missing or from another journal.

A crash can leave the last block incomplete. Nobody has acted on such a torn tail, so opening the journal cuts it off,
and keeps the bytes in a file beside the segment. A bad block anywhere else is damage, and the journal is refused. To
keep the two apart, a segment is durable before the next one exists, and a new segment gets its name only once its
header is on disk. Opening also syncs what it finds, because a killed writer may have left whole blocks that were never
synced.

After a write or a sync has failed, the journal takes no more blocks. A failed sync is never tried again, because the
kernel may by then have discarded the data and would report success.

With `sync` off, blocks are synced only at a roll, at a close and in `make_durable`, so a power cut may lose the latest
commands. `replicated/` extends this class to store each block on other hosts first.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from router.journal.files import (
    FIRST_SEQUENCE,
    REAL_DISK,
    Disk,
    create_file,
    find_segments,
    segment_path,
    storage_error,
    storage_errors,
    sync_folder,
    write_all,
)
from router.journal.format import (
    SEGMENT_HEADER_BYTES,
    Block,
    SegmentHeader,
    pack_block,
    pack_segment_header,
)
from router.journal.reader import JournalReader
from router.journal.segment import BEGINNING, Position, SegmentReader
from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION

SEGMENT_BYTES = 64 << 20


class Journal:
    """Opens or creates a data directory's journal. The caller holds the directory's lock.

    `on_block` sees each good block after `start`, in order. `must_reach` is a sequence number that is known to have
    been journaled: a journal that ends before it is refused and left as it is.
    """

    def __init__(
        self,
        directory: Path,
        *,
        sync: bool = True,
        must_reach: int = 0,
        start: Position = BEGINNING,
        on_block: Callable[[Block], None] | None = None,
        segment_bytes: int = SEGMENT_BYTES,
        disk: Disk = REAL_DISK,
    ) -> None:
        self.directory = directory
        self.repair: str | None = None  # a message for the operator, if a torn tail was cut off
        self.end = BEGINNING
        # Called while replicas are awaited.
        self.while_waiting: Callable[[float, str], None] = lambda seconds, why: None
        self._disk = disk
        self._sync = sync
        self._segment_bytes = segment_bytes
        self._failure: str | None = None
        self._closed = False
        self._ending: int | None = None  # a segment that takes no more commands
        if not (segments := find_segments(directory)):
            self._create(must_reach)
        self._open(max(segments, default=FIRST_SEQUENCE))
        try:
            self._sync_what_is_there()
            self._recover(must_reach, start, on_block)
        except BaseException:
            os.close(self._fd)
            raise

    @property
    def last_sequence(self) -> int:
        return self.end.last_sequence

    @property
    def size(self) -> int:
        """In bytes, of the segments that have not been archived."""
        size = 0
        for path in find_segments(self.directory).values():
            with suppress(OSError):  # it is being archived
                size += path.stat().st_size
        return size

    def confirm(self) -> None:
        """Raise unless this is still the journal's only writer.

        For a local journal, the directory's lock ensures that.
        """

    def on_heartbeat(self) -> None:
        """Called a few times a second."""

    def end_segment(self) -> None:
        """Make the next block start a new segment."""
        self._ending = self.end.segment

    def append(self, block: Block, segment: int | None = None) -> None:
        """Add the next block, which with `sync` is durable on return. A standby's copy gives the block's `segment`."""
        if self._failure is not None:
            raise StorageError(f"{self._path} takes no more blocks: {self._failure}")
        if block.first_sequence != self.last_sequence + 1:
            raise ValueError(f"the next block must start at sequence {self.last_sequence + 1}, not {block[0]}")
        parts, digest = pack_block(block, self.end.hash)
        # Set first, so that even an exception from a signal handler stops the journal.
        self._failure = "an append was interrupted"
        if segment is None:
            # A segment is named by its first command, so a segment that has only session records cannot end.
            is_full = self.end.offset >= self._segment_bytes or self.end.segment == self._ending
            rolls = is_full and self.last_sequence >= self.end.segment
        else:
            rolls = segment != self.end.segment
        fresh = Position(block.first_sequence, SEGMENT_HEADER_BYTES, self.last_sequence, self.end.hash)
        self._before_writing(fresh if rolls else self.end, parts)
        if rolls:
            self._roll()
        segment, offset, *_ = self.end
        try:
            write_all(self._fd, parts, self._disk)
        except OSError as error:
            raise self._stop("write", error) from error
        if self._sync:
            try:
                self._sync_segment()
            except OSError as error:
                # The kernel may now call these pages clean, and a restart would take them for durable.
                with suppress(OSError):
                    os.ftruncate(self._fd, offset)
                raise self._stop("sync", error) from error
        self.end = Position(segment, offset + sum(map(len, parts)), block.last_sequence, digest, offset)
        self._failure = None

    def _before_writing(self, start: Position, parts: list[bytes]) -> None:
        """A replicated journal stores the block on the other hosts here."""

    def make_durable(self) -> None:
        """Sync now, if this journal does not sync each block."""
        if not self._sync:
            try:
                self._sync_segment()
            except OSError as error:
                raise self._stop("sync", error) from error

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._failure = "it is closed"
        with storage_errors("sync and close", self._path):
            try:
                if not self._sync:
                    self._sync_segment()
            finally:
                os.close(self._fd)

    def _sync_segment(self) -> None:
        self._disk.sync_file(self._fd)

    def _create(self, must_reach: int) -> None:
        path = segment_path(self.directory)
        if must_reach > 0:
            raise StorageError(f"{path} is missing, but the reports or snapshots hold sequence {must_reach}")
        with storage_errors("create", path.parent):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        create_file(path, [pack_segment_header(SegmentHeader(RULES_VERSION, FIRST_SEQUENCE, 0))], self._disk)

    def _open(self, segment: int) -> None:
        self._path = segment_path(self.directory, segment)
        with storage_errors("open", self._path):
            self._fd = os.open(self._path, os.O_WRONLY | os.O_APPEND)

    def _roll(self) -> None:
        """Only the last segment may have a torn tail, so the current segment is durable before the next exists."""
        self.make_durable()
        first, old = self.last_sequence + 1, self._fd
        header = SegmentHeader(RULES_VERSION, first, self.end.hash)
        create_file(segment_path(self.directory, first), [pack_segment_header(header)], self._disk)
        sync_folder(self._path.parent, self._disk)
        self._open(first)
        os.close(old)
        self.end = Position(first, SEGMENT_HEADER_BYTES, self.last_sequence, self.end.hash)

    def _sync_what_is_there(self) -> None:
        """A killed writer may have left blocks or file names unsynced, and nobody may act on unsynced blocks."""
        with storage_errors("sync", self._path):
            self._sync_segment()
        sync_folder(self._path.parent, self._disk)
        sync_folder(self._path.parent.parent, self._disk)

    def _recover(self, must_reach: int, start: Position, on_block: Callable[[Block], None] | None) -> None:
        reader = JournalReader(self.directory, start)
        for block in reader:
            if on_block is not None:
                on_block(block)
        self.end = reader.position
        if self.last_sequence < must_reach:
            raise StorageError(
                f"{self._path} is good only up to sequence {self.last_sequence} (offset {self.end.offset}), "
                f"but the reports or snapshots hold sequence {must_reach}"
            )
        if reader.torn_bytes:
            self._cut_tail()

    def _cut_tail(self) -> None:
        offset = self.end.offset
        with SegmentReader(self._path, self.end.segment) as reader, storage_errors("repair", self._path):
            reader.position = self.end
            # A second crash can tear the file at the same offset.
            number = 1
            while (kept := self._path.with_suffix(f".torn-{offset}-{number}")).exists():
                number += 1
            create_file(kept, reader.rest(), self._disk)
            sync_folder(kept.parent, self._disk)
            os.ftruncate(self._fd, offset)
            self._sync_segment()
        self.repair = (
            f"{self._path} ended in an incomplete or damaged block: "
            f"the {reader.size - offset} bytes from offset {offset} were cut off and kept in {kept}"
        )

    def _stop(self, action: str, error: OSError) -> StorageError:
        self._failure = f"an earlier {action} failed ({error.strerror or error})"
        return storage_error(action, self._path, error)
