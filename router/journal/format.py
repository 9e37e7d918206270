"""The journal's bytes, without I/O. Every later release must read what this one wrote."""

import struct
from typing import NamedTuple

from xxhash import xxh3_64, xxh3_64_intdigest

from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION

FORMAT_VERSION = 1
MAX_BLOCK = 64 << 20  # bytes of records and session records

SEGMENT_MAGIC = b"SBJOURNL"
BLOCK_MAGIC = b"\xb1SBK"

# Every format starts with this header, so that any release can tell a newer file from a damaged one.
_SEGMENT = struct.Struct("<8sIIQQ")  # magic, format version, rules version, first sequence, previous hash
_BLOCK = struct.Struct("<4sIQQQQ")  # magic, then the fields of BlockHeader
_SEED = struct.Struct("<QQQ")  # first sequence, last sequence, previous hash
_CHECKSUM = _SESSION_RECORDS_LENGTH = struct.Struct("<Q")
_HAS_SESSION_RECORDS = 1  # added to the length, which is otherwise a multiple of 8

SEGMENT_HEADER_BYTES = _SEGMENT.size + _CHECKSUM.size
BLOCK_HEADER_BYTES = _BLOCK.size + _CHECKSUM.size


class Block(NamedTuple):
    """One batch of commands, which is stored whole or not at all."""

    first_sequence: int
    last_sequence: int  # one less than the first, if the block has no commands
    records: bytes  # opaque, a multiple of 8 bytes
    session_records: bytes = b""  # opaque: what the router itself must remember, which no shard sees


class SegmentHeader(NamedTuple):
    rules_version: int
    first_sequence: int
    previous_hash: int  # of the last block before this segment, or 0


class BlockHeader(NamedTuple):
    length: int  # of the body
    has_session_records: bool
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


def pack_block(block: Block, previous_hash: int) -> tuple[list[bytes], int]:
    """Return the block's bytes, in parts so that the records need no copying, and the block's hash."""
    first, last, records, session_records = block
    body = (
        [
            _SESSION_RECORDS_LENGTH.pack(len(session_records)) + session_records + bytes(-len(session_records) % 8),
            records,
        ]
        if session_records
        else [records]
    )
    length = sum(map(len, body))
    if not _is_well_formed(length, bool(session_records), first, last):
        raise ValueError(
            f"a block holds a sequence number or session records, and a multiple of 8 bytes up to {MAX_BLOCK}, "
            f"not sequence {first} to {last} in {length} bytes"
        )
    digest = _block_hash(first, last, previous_hash, body)
    header = _BLOCK.pack(
        BLOCK_MAGIC, length + _HAS_SESSION_RECORDS * bool(session_records), first, last, previous_hash, digest
    )
    return [_with_checksum(header), *body], digest


def read_block_header(data: bytes) -> BlockHeader | None:
    """The header at the start of `data`, or None unless it is whole and intact."""
    if len(data) < BLOCK_HEADER_BYTES or not _checksum_holds(data, _BLOCK.size):
        return None
    magic, length, first, last, previous_hash, digest = _BLOCK.unpack_from(data)
    header = BlockHeader(
        length & ~_HAS_SESSION_RECORDS, bool(length & _HAS_SESSION_RECORDS), first, last, previous_hash, digest
    )
    return header if magic == BLOCK_MAGIC and _is_well_formed(*header[:4]) else None


def read_block(header: BlockHeader, body: bytes) -> Block | None:
    """None unless the body is whole and intact."""
    first, last = header.first_sequence, header.last_sequence
    if len(body) != header.length or _block_hash(first, last, header.previous_hash, [body]) != header.hash:
        return None
    if not header.has_session_records:
        return Block(first, last, body)
    end = _SESSION_RECORDS_LENGTH.size + _SESSION_RECORDS_LENGTH.unpack_from(body)[0]
    return (
        Block(first, last, body[end + -end % 8 :], body[_SESSION_RECORDS_LENGTH.size : end])
        if end <= len(body)
        else None
    )


def _is_well_formed(length: int, has_session_records: bool, first_sequence: int, last_sequence: int) -> bool:
    fits = 8 * has_session_records <= length <= MAX_BLOCK and length % 8 == 0
    return fits and first_sequence - has_session_records <= last_sequence < 1 << 63


def _block_hash(first: int, last: int, previous_hash: int, body: list[bytes]) -> int:
    digest = xxh3_64(seed=xxh3_64_intdigest(_SEED.pack(first, last, previous_hash)))
    for part in body:
        digest.update(part)
    return digest.intdigest()


def _with_checksum(fields: bytes) -> bytes:
    return fields + _CHECKSUM.pack(xxh3_64_intdigest(fields))


def _checksum_holds(data: bytes, size: int) -> bool:
    checksum: int = _CHECKSUM.unpack_from(data, size)[0]
    return checksum == xxh3_64_intdigest(data[:size])
