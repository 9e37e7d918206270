"""What the processes of a cluster tell each other, besides commands and events. No member sees any of it."""

import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec

from strikebook._server.questions import Ask, Reply
from strikebook.errors import ProtocolError

SHARED = -1  # in place of a class number: the part of a snapshot that every shard needs
REPORTS, MEMBERS = "reports", "members"  # the slots of the two replay workers; a shard's slot is its number
AGGREGATOR = "aggregator"
_PIECE = struct.Struct("<qqq")  # the fields of `SnapshotPart`


class Identity(NamedTuple):
    """Names a process. Each restart has a higher incarnation, so frames for a dead process can be told apart."""

    slot: str
    incarnation: int
    follows_crash: bool = False  # its predecessor failed by itself, and was not killed from outside

    def pack(self) -> bytes:
        return f"{self.slot}/{self.incarnation}/{self.follows_crash:d}".encode()


def read_identity(data: bytes) -> Identity | None:
    try:
        slot, incarnation, follows_crash = data.decode().split("/")
        return Identity(slot, int(incarnation), follows_crash == "1")
    except ValueError:
        return None


class Start(msgspec.Struct, tag=True):
    """Begin with a new engine. A snapshot's pieces may follow."""

    is_first: bool
    faults: list[tuple[int, int]]  # sequence and class numbers
    quiet_through: int  # the router has had the members' events up to here


class Save(msgspec.Struct, tag=True):
    """Send these classes' snapshots, or with None those of all and the shared part, and then `Saved`."""

    id: int
    classes: list[int] | None


class Saved(msgspec.Struct, tag=True):
    id: int
    pause_ms: float


class Release(msgspec.Struct, tag=True):
    class_number: int


class Probe(msgspec.Struct, tag=True):
    """Run a command on a copy of one class alone, to see whether that is the class in which it crashes."""

    class_number: int
    record: bytes


class Unreadable(msgspec.Struct, tag=True):
    """The shard could not load what it was sent, and waits for a new `Start`."""

    mark: int  # of the pieces
    text: str


ControlMessage = Start | Save | Saved | Release | Probe | Unreadable | Ask | Reply
pack_control_message = msgspec.msgpack.Encoder().encode
read_control_message = msgspec.msgpack.Decoder(ControlMessage).decode


class Progress(msgspec.Struct):
    """The aggregator tells the router how far the stored reports have got."""

    marks: dict[bytes, int]  # by sender: the number of the router's frame whose events it last stored
    cursors: dict[int, int] | None  # by class, only while it lacks events that no shard will send


class SnapshotPart(NamedTuple):
    """One class's snapshot, or the shared part."""

    number: int
    last_event: int  # the sequence number of the class's last event
    size: int


def pieces_of(part: SnapshotPart, chunks: Iterable[bytes | memoryview]) -> Iterator[bytes]:
    head = _PIECE.pack(*part)
    return (head + chunk for chunk in chunks)


def chunks_of(data: bytes, size: int) -> Iterator[memoryview]:
    return (memoryview(data)[at : at + size] for at in range(0, len(data), size))


class Assembler:
    def __init__(self) -> None:
        self._chunks: list[memoryview] = []
        self._size = 0

    def add(self, piece: bytes) -> tuple[SnapshotPart, list[memoryview]] | None:
        """Return the part and its chunks if this piece completes it."""
        part = SnapshotPart(*_PIECE.unpack_from(piece))
        self._chunks.append(memoryview(piece)[_PIECE.size :])
        self._size += len(self._chunks[-1])
        if self._size > part.size:
            raise ProtocolError(f"a snapshot of {part.size} bytes has come to {self._size}")
        if self._size < part.size:
            return None
        chunks, self._chunks, self._size = self._chunks, [], 0
        return part, chunks
