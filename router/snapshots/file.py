"""One snapshot's file: a header, an index, and the parts end to end."""

import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import msgspec
from xxhash import xxh3_64, xxh3_64_intdigest

from router.journal import Position
from router.journal.files import REAL_DISK, Disk, create_file, read_at, storage_errors, sync_folder
from strikebook._server.buffer_limits import DEFAULT_BUFFER_LIMITS
from strikebook._server.control_messages import SnapshotPart
from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION

FORMAT_VERSION = 1
_CHUNK_BYTES = DEFAULT_BUFFER_LIMITS.snapshot_piece  # each chunk that is read is sent to a shard as one piece
ROUTER = -2  # in place of a class number: the router's part
MAGIC = b"SBSNAPSH"
# Every format starts with this header, so that any release can tell a newer file from a damaged one.
_HEADER = struct.Struct("<8sIIQQ")  # magic, format version, rules version, the index's length and checksum
_CHECKSUM = struct.Struct("<Q")
HEADER_BYTES = _HEADER.size + _CHECKSUM.size

Chunks = Sequence[bytes | memoryview]


class BadSnapshot(StorageError):
    """A snapshot cannot be used. An earlier snapshot, or the journal, will do in its place."""


class Index(msgspec.Struct):
    start: Position  # the classes are as they were here
    resume: Position  # and the router as it was here, a moment later
    parts: list[tuple[SnapshotPart, int]]  # each with its checksum


class SnapshotFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        header = b"".join(self._read(0, HEADER_BYTES))
        magic, format_version, rules_version, length, checksum = _HEADER.unpack_from(header)
        if magic != MAGIC or header[_HEADER.size :] != _CHECKSUM.pack(xxh3_64_intdigest(header[: _HEADER.size])):
            raise self._bad("its header fails its checksum")
        for kind, found, known in (("format", format_version, FORMAT_VERSION), ("rules", rules_version, RULES_VERSION)):
            if found > known:
                raise StorageError(
                    f"{path} was written by a newer Strikebook: "
                    f"it has {kind} version {found}, and this release reads up to {known}"
                )
        index = self._read_index(length, checksum)
        self.start, self.resume = index.start, index.resume
        self.sequence = index.start.last_sequence
        self.parts: dict[int, SnapshotPart] = {}
        self._places: dict[int, tuple[int, int]] = {}  # offset and checksum
        self.size = HEADER_BYTES + length
        for part, part_checksum in index.parts:
            self.parts[part.number], self._places[part.number] = part, (self.size, part_checksum)
            self.size += part.size

    @property
    def classes(self) -> list[int]:
        """The numbers of the classes that it holds, in order."""
        return sorted(number for number in self.parts if number >= 0)

    def is_reported(self, reported: Mapping[int, int]) -> bool:
        """Whether a replay from here leaves no gap in reports that end, class by class, at these sequence numbers."""
        return all(self.parts[number].last_event <= max(reported.get(number, 0), 0) for number in self.classes)

    def _read_index(self, length: int, checksum: int) -> Index:
        data = b"".join(self._read(HEADER_BYTES, length))
        if xxh3_64_intdigest(data) != checksum:
            raise self._bad("its index fails its checksum")
        try:
            index = msgspec.msgpack.decode(data, type=Index)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            raise self._bad(f"its index cannot be read: {error}") from None
        figures = [*index.start[:3], *index.resume[:3], index.start.block_offset, index.resume.block_offset]
        if not all(0 <= figure < 2**48 for figure in figures + [part.size - 1 for part, _ in index.parts]):
            raise self._bad("its index is out of range")
        return index

    def chunks(self, number: int) -> Iterator[bytes]:
        """The part's bytes, unchecked, because a shard checks what it loads."""
        if number not in self.parts:
            raise self._bad(f"it has no part {number}")
        return self._read(self._places[number][0], self.parts[number].size)

    def read(self, number: int) -> bytes:
        data = b"".join(self.chunks(number))
        if xxh3_64_intdigest(data) != self._places[number][1]:
            raise self._bad(f"the part at offset {self._places[number][0]} fails its checksum")
        return data

    def check_parts(self) -> None:
        """Raise `BadSnapshot` unless every part can be read and has its checksum."""
        for number in self.parts:
            self.read(number)

    def _read(self, offset: int, length: int) -> Iterator[bytes]:
        try:
            fd = os.open(self.path, os.O_RDONLY)
            try:
                for at in range(offset, offset + length, _CHUNK_BYTES):
                    wanted = min(_CHUNK_BYTES, offset + length - at)
                    if len(chunk := read_at(fd, at, wanted)) < wanted:
                        raise self._bad(f"it ends early, at offset {at + len(chunk)}")
                    yield chunk
            finally:
                os.close(fd)
        except (OSError, OverflowError) as error:
            raise self._bad(f"it cannot be read: {getattr(error, 'strerror', error)}") from None

    def _bad(self, cause: str) -> BadSnapshot:
        return BadSnapshot(f"{self.path} is bad: {cause}")


def write_snapshot(
    path: Path, start: Position, resume: Position, parts: Sequence[tuple[SnapshotPart, Chunks]], disk: Disk = REAL_DISK
) -> None:
    """The file is durable on return. A crash leaves it whole or absent."""
    index = msgspec.msgpack.encode(Index(start, resume, [(part, _checksum(chunks)) for part, chunks in parts]))
    header = _HEADER.pack(MAGIC, FORMAT_VERSION, RULES_VERSION, len(index), xxh3_64_intdigest(index))
    head = header + _CHECKSUM.pack(xxh3_64_intdigest(header)) + index
    with storage_errors("create", path.parent):
        path.parent.mkdir(mode=0o700, exist_ok=True)
    create_file(path, [head, *(chunk for _, chunks in parts for chunk in chunks)], disk)
    sync_folder(path.parent, disk)
    sync_folder(path.parent.parent, disk)


def _checksum(chunks: Chunks) -> int:
    digest = xxh3_64()
    for chunk in chunks:
        digest.update(chunk)
    return digest.intdigest()
