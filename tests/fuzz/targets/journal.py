"""A segment, read and then learnt by a router. The input is a whole file, or the pieces of its blocks."""

import struct
from contextlib import suppress

from xxhash import xxh3_64_intdigest

from router.journal import Block, JournalReader
from router.journal import format as journal_format
from router.journal.files import segment_path
from router.journal.format import BLOCK_HEADER_BYTES, BLOCK_MAGIC, SEGMENT_HEADER_BYTES, SEGMENT_MAGIC
from router.journal.reader import holds
from router.journal.session_records import pack_session_records
from router.state import RouterState
from strikebook._server import definitions
from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION, Kind
from strikebook.messages.layout import HEAD
from strikebook.messages.risk_limits import Trip
from strikebook.wire.bodies import pack_body
from tests.fuzz import samples
from tests.fuzz.pieces import join, split
from tests.fuzz.scratch import fresh
from tests.shard.snapshot.test_snapshots import sequenced

_MAPS, _LISTS = (*range(0x80, 0x90), 0xDE), range(0x90, 0xA0)  # MessagePack's first bytes


def run(data, scratch):
    path = fresh(segment_path(scratch))
    path.write_bytes(repaired(data) if data.startswith(SEGMENT_MAGIC) else segment_of(split(data)))
    state, reader, accepted = RouterState(lambda: 0), JournalReader(scratch), 0
    with suppress(StorageError):
        for block in reader:
            state.apply(block)
            accepted += 1
        assert holds(scratch, reader.position), "the journal denies a position that it gave"
    return accepted


def segment_of(pieces):
    """A map is a definition's body, a list is the notes that end a block, and anything else is records."""
    parts = [journal_format.pack_segment_header(journal_format.SegmentHeader(RULES_VERSION, 1, 0))]
    batch, sequence, digest = b"", 0, 0
    for piece in filter(None, pieces):
        padded = piece + bytes(-len(piece) % 8)
        if piece[0] in _MAPS:
            batch += HEAD.pack(3 + len(padded) // 8, Kind.DEFINITION, 0, 1) + struct.pack("<q", len(piece)) + padded
        elif piece[0] in _LISTS:
            sequence += 1
            block, digest = journal_format.pack_block(Block(sequence, sequence, batch, piece), digest)
            parts, batch = parts + block, b""
        else:
            batch += padded
    return b"".join(parts)


def repaired(data):
    """With the checksums right, up to a block whose magic is wrong. The blocks after that one stay as they are."""
    data, at, previous = bytearray(data.ljust(SEGMENT_HEADER_BYTES)), SEGMENT_HEADER_BYTES, 0
    struct.pack_into("<Q", data, at - 8, xxh3_64_intdigest(data[: at - 8]))
    while data.startswith(BLOCK_MAGIC, at) and (body := at + BLOCK_HEADER_BYTES) <= len(data):
        length, first, last = struct.unpack_from("<IQQ", data, at + len(BLOCK_MAGIC))
        end = body + (length & ~1)
        digest = journal_format._block_hash(first, last, previous, [data[body:end]])
        struct.pack_into("<QQ", data, body - 24, previous, digest)
        struct.pack_into("<Q", data, body - 8, xxh3_64_intdigest(data[at : body - 8]))
        at, previous = end, digest
    return bytes(data)


def seeds():
    journaled = [record for _, record in sequenced(samples.MARKET + samples.CONTROLS)]
    yield join(*journaled, pack_session_records(samples.NOTES))
    pieces = [
        pack_body(definitions.read_definition(record)) if HEAD.unpack_from(record)[1] == Kind.DEFINITION else record
        for record in journaled
    ]
    rare = definitions.FirmTrip("AAAA", Trip(1, 2, 3)), definitions.Presence(1, True), definitions.Fault(3, 1)
    pieces += [*map(pack_body, rare), *(pack_session_records([note]) for note in samples.NOTES)]
    yield join(*pieces)
    yield segment_of(pieces)
    yield segment_of(
        [
            pieces[0],
            pack_session_records([]),
            pack_session_records(samples.NOTES[1:2]),
            pack_session_records(samples.NOTES[-1:]),
        ]
    )
