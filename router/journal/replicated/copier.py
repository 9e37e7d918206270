"""Keeps a host's own journal level with the stream. Every host's files come out the same, byte for byte."""

from collections.abc import Callable
from pathlib import Path

from router.journal.files import find_segments
from router.journal.format import Block
from router.journal.reader import first_position
from router.journal.replicated.entries import IMPORTING, EntryPart, blocks_in, read_part
from router.journal.replicated.stream import JournalStream
from router.journal.segment import BEGINNING, Position
from router.journal.writer import Journal
from strikebook.errors import InputError, StorageError


class StreamReader:
    """Gives the blocks from some message on, with the chain of hashes and the order of the epochs checked."""

    def __init__(self, stream: JournalStream, first: int) -> None:
        self.next = first  # the number of the next message
        self.end = BEGINNING  # of the journal, as far as the stream has been read
        self.epoch: int | None = None
        self._stream = stream
        self._parts: list[bytes] = []

    def read(self, take: Callable[[Position, Block], None]) -> bool:
        """Read some messages, and give their blocks to `take`. Return whether there were any messages."""
        for message in (messages := self._stream.read(self.next)):
            try:
                blocks = self._assemble(read_part(message))
            except StorageError as error:
                raise StorageError(f"message {self.next:,} of the stream {self._stream.name}: {error}") from None
            for start, block, _ in blocks:
                take(start, block)
            self.next += 1
        return bool(messages)

    def _assemble(self, part: EntryPart) -> list[tuple[Position, Block, Position]]:
        """An entry whose writer died before its last part was never answered, and is passed over."""
        if self.epoch is not None and part.writer.epoch < self.epoch:
            raise StorageError(f"a leader of epoch {part.writer.epoch:,} wrote it after one of {self.epoch:,}")
        if self.epoch is not None and part.start.hash != self.end.hash:
            raise StorageError(f"it does not follow command {self.end.last_sequence:,}, so a message has been lost")
        self.epoch, self.end = part.writer.epoch, part.start
        self._parts = [*self._parts[: part.number], part.data]
        blocks = list(blocks_in(part.start, b"".join(self._parts))) if part.number + 1 == part.parts else []
        self.end = blocks[-1][2] if blocks else self.end
        return blocks


def open_copy(directory: Path) -> Journal:
    """The caller syncs only after a batch of blocks, because a copy that a power cut has damaged can be made again."""
    return Journal(directory, sync=False, start=first_position(directory) if find_segments(directory) else BEGINNING)


class Copier:
    def __init__(
        self, stream: JournalStream, journal: Journal, on_block: Callable[[Block], None] | None = None
    ) -> None:
        self.reader = StreamReader(stream, stream.locate(journal.end))
        self._stream = stream
        self._journal = journal
        self._on_block = on_block
        self._has_overlapped = False

    @property
    def is_level(self) -> bool:
        """Whether the copy has all of the stream that has been read, and the stream holds a whole journal."""
        return self.reader.end.hash == self._journal.end.hash and self.reader.epoch != IMPORTING

    def pull(self) -> bool:
        """Return whether there was anything new."""
        if self.reader.read(self._take):
            return True
        if self.reader.end.hash != self._journal.end.hash and self._stream.span().stop <= self.reader.next:
            raise self._mismatch(self.reader.end)
        return False

    def _take(self, start: Position, block: Block) -> None:
        if start[:2] >= self._journal.end[:2]:
            if (start.last_sequence, start.hash) != self._journal.end[2:4]:
                raise self._mismatch(start)
            self._journal.append(block, start.segment)
            if self._on_block is not None:
                self._on_block(block)
        self._has_overlapped = True

    def _mismatch(self, theirs: Position) -> InputError:
        directory, name, ours = self._journal.directory, self._stream.name, self._journal.last_sequence
        if theirs[:2] > self._journal.end[:2] and not self._has_overlapped:
            return InputError(
                f"the stream {name} starts after command {theirs.last_sequence:,}, and {directory} ends at {ours:,}; "
                "start this host from a backup of the leader's data directory"
            )
        if theirs[:2] < self._journal.end[:2]:
            return InputError(
                f"{directory} goes on past the stream {name}, to command {ours:,} and not {theirs.last_sequence:,}; "
                "if this is the exchange's true journal, `strikebook replicate push` copies it there"
            )
        return InputError(f"{directory} holds another journal than the stream {name}; give this host a new directory")
