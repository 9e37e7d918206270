"""The stream's messages, without I/O. An entry is some whole blocks, exactly as the journal's files hold them."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from router.journal.format import BLOCK_HEADER_BYTES, Block, read_block, read_block_header
from router.journal.segment import Position
from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION

FORMAT_VERSION = 1
IMPORTING = 0  # in place of an epoch: a local journal is being copied in, and more of it may follow
_MAGIC = b"SBRE"
_HEAD = struct.Struct("<4sHHIIQQQQQQ")
_CHECKSUM = struct.Struct("<Q")
HEAD_BYTES = _HEAD.size + _CHECKSUM.size


class WriterId(NamedTuple):
    epoch: int  # the stream's sequence number of the entry with which the writer took over
    token: int  # random, so that no two writers ever send the same bytes


class EntryPart(NamedTuple):
    """One message. An entry with no blocks only proves that its writer was still the last."""

    number: int
    parts: int
    writer: WriterId
    start: Position  # of the entry's first block
    data: bytes


def pack_entry(writer: WriterId, start: Position, blocks: bytes, most: int) -> Iterator[bytes]:
    """Pack one entry as messages of at most `most` bytes each."""
    starts = range(0, len(blocks) or 1, size := most - HEAD_BYTES)
    for number, at in enumerate(starts):
        head = _HEAD.pack(_MAGIC, FORMAT_VERSION, RULES_VERSION, number, len(starts), *writer, *start[:4])
        yield head + _CHECKSUM.pack(xxh3_64_intdigest(head)) + blocks[at : at + size]


def read_part(message: bytes) -> EntryPart:
    head, checksum = message[: _HEAD.size], message[_HEAD.size : HEAD_BYTES]
    if not message.startswith(_MAGIC) or checksum != _CHECKSUM.pack(xxh3_64_intdigest(head)):
        raise StorageError("it is damaged, or not Strikebook's")
    _, format_version, rules_version, number, parts, epoch, token, *start = _HEAD.unpack(head)
    if format_version > FORMAT_VERSION or rules_version > RULES_VERSION:
        raise StorageError(f"a newer Strikebook wrote it, with format {format_version} and rules {rules_version}")
    return EntryPart(number, parts, WriterId(epoch, token), Position(*start), message[HEAD_BYTES:])


def blocks_in(start: Position, data: bytes) -> Iterator[tuple[Position, Block, Position]]:
    """Check each block's checksums and hash chain, and yield it with the positions before and after it."""
    at, before = 0, start
    while at < len(data):
        header = read_block_header(data[at : (body := at + BLOCK_HEADER_BYTES)])
        if header is None or (block := read_block(header, data[body : (at := body + header.length)])) is None:
            raise StorageError(f"the block after command {before.last_sequence:,} fails its checksum")
        if (header.previous_hash, header.first_sequence) != (before.hash, before.last_sequence + 1):
            raise StorageError(f"the block after command {before.last_sequence:,} is off the chain of hashes")
        after = Position(start.segment, start.offset + at, header.last_sequence, header.hash, before.offset)
        yield before, block, after
        before = after
