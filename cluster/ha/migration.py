"""Copies a journal between a data directory and the stream, while no exchange runs on that directory."""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from cluster.ha.server_checks import check_servers
from cluster.storage.data_directory import DataDirectory
from router.journal import Position
from router.journal.format import SEGMENT_HEADER_BYTES, pack_block
from router.journal.reader import JournalReader, first_position
from router.journal.replicated.copier import Copier, StreamReader, open_copy
from router.journal.replicated.entries import HEAD_BYTES, IMPORTING, WriterId, pack_entry
from router.journal.replicated.nats_link import NatsLink
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import JournalStream
from strikebook.errors import InputError, Unreachable

_PAST_THE_END = Position(2**63, 0, 0, 0)


def push(settings: Replication, directory: Path, warn: Callable[[str], None]) -> int:
    """Copy the journal to an empty stream, or finish an interrupted push. Return the last sequence number."""
    first = first_position(directory)
    with _opened(settings, directory, warn, creates=True) as (stream, timer):
        reader, span = StreamReader(stream, stream.locate(_PAST_THE_END)), stream.span()
        while reader.next < span.stop:
            reader.read(lambda start, block: None)
        sequence, most, token = reader.next, stream.most_bytes(), secrets.randbits(64)
        end = first if reader.epoch is None else reader.end
        if reader.epoch not in (None, IMPORTING):
            raise InputError(
                f"the stream {stream.name} holds a journal already, to command {end.last_sequence:,}; "
                "to use this one in its place, give every host a new name under [replication]"
            )

        def write(epoch: int, start: Position, blocks: bytes) -> None:
            nonlocal sequence
            for message in pack_entry(WriterId(epoch, token), start, blocks, most):
                timer.reset()
                stream.append(message, sequence)
                sequence += 1

        for start, blocks, after in _entries(directory, first, end, most - HEAD_BYTES):
            write(IMPORTING, start, blocks)
            end = after
        write(sequence, end, b"")  # only now may a router take over
        return end.last_sequence


def pull(settings: Replication, directory: Path, warn: Callable[[str], None]) -> int:
    """Copy the stream to a directory, or complete an earlier copy. Return the last sequence number."""
    with (
        _opened(settings, directory, warn, creates=False) as (stream, timer),
        closing(open_copy(directory)) as journal,
    ):
        copier, end = Copier(stream, journal), stream.span().stop
        while copier.reader.next < end:
            if copier.pull():
                timer.reset()
            else:
                timer.wait("a replica is behind")
        copier.pull()  # which refuses a directory that has more than the stream
        return journal.last_sequence


def _entries(directory: Path, first: Position, done: Position, most: int) -> Iterator[tuple[Position, bytes, Position]]:
    """Runs of the blocks after `done`, each within one segment, with the positions before and after it."""
    reader, start, before, run = JournalReader(directory, first), first, first, bytearray()
    is_reached = done.hash == first.hash
    for block in reader:
        after = reader.position
        if is_reached:
            if run and (after.segment != start.segment or len(run) + after.offset - after.block_offset > most):
                yield start, bytes(run), before
                run.clear()
            if not run:
                start = Position(after.segment, after.block_offset or SEGMENT_HEADER_BYTES, *before[2:4])
            run += b"".join(pack_block(block, before.hash)[0])
        is_reached, before = is_reached or after.hash == done.hash, after
    if not is_reached:
        raise InputError(f"the stream holds the start of another journal than that of {directory}")
    if run:
        yield start, bytes(run), before


class _QuorumTimer:
    """Gives up when the stream has made no progress for some seconds."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.reset()

    def reset(self) -> None:
        self._deadline = time.monotonic() + self._seconds

    def wait(self, why: str) -> None:
        if time.monotonic() > self._deadline:
            raise Unreachable(f"JetStream has had no quorum for {self._seconds:g} seconds ({why}); run this again")


@contextmanager
def _opened(
    settings: Replication, directory: Path, warn: Callable[[str], None], creates: bool
) -> Iterator[tuple[JournalStream, _QuorumTimer]]:
    with ExitStack() as cleanup:
        cleanup.callback(DataDirectory(str(directory)).release)
        for text in check_servers(settings):
            warn(text)
        timer = _QuorumTimer(settings.quorum_seconds)
        stream = JournalStream(cleanup.enter_context(closing(NatsLink(settings))), timer.wait)
        stream.open(creates)
        yield stream, timer
