"""The journal's bytes, without I/O. Every later release must read what this one wrote."""

import struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from strikebook.errors import StorageError

FORMAT_VERSION = 1
RULES_VERSION = 1  # the matching rules under which a segment's commands ran
MAX_BLOCK = 64 << 20  # bytes of records

SEGMENT_MAGIC = b"SBJOURNL"
BLOCK_MAGIC = b"\xb1SBK"

# Every format starts with this header, so that any release can tell a newer file from a damaged one.
_SEGMENT = struct.Struct("<8sIIQQ")  # magic, format version, rules version, first sequence, previous hash
_BLOCK = struct.Struct("<4sIQQQQ")  # magic, then the fields of BlockHeader
_SEED = struct.Struct("<QQQ")  # first sequence, last sequence, previous hash
_CHECKSUM = struct.Struct("<Q")

SEGMENT_HEADER_BYTES = _SEGMENT.size + _CHECKSUM.size
BLOCK_HEADER_BYTES = _BLOCK.size + _CHECKSUM.size


class Block(NamedTuple):
    """One batch of commands, which is stored whole or not at all."""

    first_sequence: int
    last_sequence: int
    records: bytes  # opaque, a multiple of 8 bytes


class SegmentHeader(NamedTuple):
    rules_version: int
    first_sequence: int
    previous_hash: int  # of the last block before this segment, or 0


class BlockHeader(NamedTuple):
    length: int  # of the records
    first_sequence: int
    last_sequence: int
    previous_hash: int
    hash: int


def pack_segment_header(header: SegmentHeader) -> bytes:
    return _with_checksum(_SEGMENT.pack(SEGMENT_MAGIC, FORMAT_VERSION, *header))


def read_segment_header(data: bytes, name: str) -> SegmentHeader:
    if len(data) < SEGMENT_HEADER_BYTES:
        raise StorageError(f"{name} is damaged at offset 0: its header is incomplete")
    magic, format_version, *fields = _SEGMENT.unpack_from(data)
    if magic != SEGMENT_MAGIC:
        raise StorageError(f"{name} is damaged at offset 0, or is not a Strikebook journal")
    if not _checksum_holds(data, _SEGMENT.size):
        raise StorageError(f"{name} is damaged at offset 0: its header fails its checksum")
    header = SegmentHeader(*fields)
    for kind, found, known in (
        ("format", format_version, FORMAT_VERSION),
        ("rules", header.rules_version, RULES_VERSION),
    ):
        if found > known:
            raise StorageError(
                f"{name} was written by a newer Strikebook: "
                f"it has {kind} version {found}, and this release reads up to {known}"
            )
    return header


def pack_block_header(block: Block, previous_hash: int) -> tuple[bytes, int]:
    """The header that goes before the block's records, and the block's hash."""
    first, last, records = block
    digest = block_hash(block, previous_hash)
    return _with_checksum(_BLOCK.pack(BLOCK_MAGIC, len(records), first, last, previous_hash, digest)), digest


def read_block_header(data: bytes) -> BlockHeader | None:
    """The header at the start of `data`, or None unless it is whole and intact."""
    if len(data) < BLOCK_HEADER_BYTES or not _checksum_holds(data, _BLOCK.size):
        return None
    magic, length, first, last, previous_hash, digest = _BLOCK.unpack_from(data)
    if magic != BLOCK_MAGIC or not is_well_formed(length, first, last):
        return None
    return BlockHeader(length, first, last, previous_hash, digest)


def is_well_formed(length: int, first_sequence: int, last_sequence: int) -> bool:
    return length <= MAX_BLOCK and length % 8 == 0 and first_sequence <= last_sequence < 1 << 63


def block_hash(block: Block, previous_hash: int) -> int:
    first, last, records = block
    # Going in as the seed, the other fields need not be joined to a copy of the records.
    return xxh3_64_intdigest(records, xxh3_64_intdigest(_SEED.pack(first, last, previous_hash)))


def _with_checksum(fields: bytes) -> bytes:
    return fields + _CHECKSUM.pack(xxh3_64_intdigest(fields))


def _checksum_holds(data: bytes, size: int) -> bool:
    checksum: int = _CHECKSUM.unpack_from(data, size)[0]
    return checksum == xxh3_64_intdigest(data[:size])
