"""A snapshot's index, the router's part or an engine's parts, as the first piece says. Every checksum is made right."""

import struct
from contextlib import suppress

import msgspec
from xxhash import xxh3_64_intdigest

from router.journal import BEGINNING, Block
from router.journal.session_records import pack_session_records
from router.sequencing.partition import Partition
from router.snapshots import file
from router.state import RouterState
from shard.engine import Engine
from shard.snapshot import state
from strikebook._server.control_messages import SnapshotPart
from strikebook.errors import StorageError
from strikebook.messages.codes import RULES_VERSION
from tests.fuzz import samples
from tests.fuzz.pieces import join, split
from tests.fuzz.scratch import fresh
from tests.shard.snapshot.test_snapshots import records, saved, sequenced


def run(data, scratch):
    kind, *pieces = split(data)
    if kind in LOADERS and pieces:
        with suppress(StorageError):
            LOADERS[kind](scratch / "fuzzed.snapshot", *pieces)
            return 1
    return 0


def load_file(path, index, *parts):
    header = struct.pack(
        "<8sIIQQ", file.MAGIC, file.FORMAT_VERSION, RULES_VERSION, len(index), xxh3_64_intdigest(index)
    )
    fresh(path).write_bytes(b"".join([header, struct.pack("<Q", xxh3_64_intdigest(header)), index, *parts]))
    snapshot = file.SnapshotFile(path)
    for number in snapshot.parts:
        snapshot.read(number)
    return snapshot


def load_router(path, part, *_):
    RouterState(lambda: 0).load(load_file(path, index_of(part), part))


def load_engine(path, shared, *pieces):
    """A class is a map, and then its records."""
    classes = []
    for piece in pieces:
        if piece.startswith(b"\xde") or not classes:
            classes.append([])
        classes[-1].append(piece)
    for is_first in True, False:  # the first shard also announces the ports
        engine = Engine(is_first=is_first)
        engine.snapshots.load_shared(sealed(shared))
    for body, *rest in classes:
        engine.snapshots.load(sealed(body, b"".join(rest)))


LOADERS = {b"file": load_file, b"router": load_router, b"engine": load_engine}


def index_of(part):
    entry = SnapshotPart(file.ROUTER, 0, len(part)), xxh3_64_intdigest(part)
    return msgspec.msgpack.encode(file.Index(BEGINNING, BEGINNING, [entry]))


def sealed(body, records=b""):
    return state.seal(msgspec.Raw(body), records) if body else b""


def unsealed(data):
    body, rest = state.unseal(data, msgspec.Raw)
    return [bytes(body), *(record for _, _, record in records(rest))]


def journal_of(script):
    return b"".join(record for _, record in sequenced(script))


def router_state():
    state, journal = RouterState(lambda: 0), journal_of(samples.MARKET + samples.OPTIONS + samples.CONTROLS[:3])
    state.apply(Block(1, 1, journal, pack_session_records(samples.NOTES)))
    state.session_table.ports["a"].deliver(struct.pack("<hbxiq", 2, 99, 1, 30))
    state.fanout.resize(1)
    state.session_table.resume(1)
    return state.save(Partition(1))


def engine_pieces(script):
    """The shared part, and each class's pieces."""
    engine = Engine()
    engine.run(journal_of(script))
    shared, classes = saved(engine)
    return unsealed(shared)[0], [unsealed(data) for data in classes]


def seeds():
    yield join(b"file", index_of(b"part"), b"part")
    yield join(b"router", msgspec.msgpack.encode(router_state()))
    trading = samples.OPTIONS + samples.EQUITIES
    for script in trading, [samples.CONTROLS[-3], *trading], trading + samples.CONTROLS:
        shared, (_, options, other, stock) = engine_pieces(samples.MARKET + script)
        yield join(b"engine", shared, *options)
        yield join(b"engine", shared, *other, *stock)
