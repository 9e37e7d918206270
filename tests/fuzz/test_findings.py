"""What the fuzzer has found, each in its smallest form, and others of the same kinds."""

import struct

import msgspec
import pytest

from router.journal import Block
from router.state import RouterState
from shard.engine import Engine
from strikebook.errors import ProtocolError, StorageError
from strikebook.messages import codes, events
from strikebook.messages.layout import HEAD, layout_of
from strikebook.messages.limits import MAX_TIERS
from strikebook.wire.cursors import Cursors
from strikebook.wire.records.decoder import EventDecoder
from tests.fuzz import samples
from tests.fuzz.targets import snapshot


def event(message, **raw):
    layout = layout_of(message)
    return layout.pack_raw([raw.get(each.name, b"" if "s" in each.field.format else 0) for each in layout.slots])


def test_an_event_of_an_unknown_port_is_refused():
    with pytest.raises(ProtocolError, match=r"^an event names port 113") as caught:
        EventDecoder({1: "a"}).decode(event(events.Accepted, port=113))
    assert isinstance(caught.value, KeyError)  # on which the operator asks for the ports again


@pytest.mark.parametrize("side", [0, 9])
def test_a_level_on_neither_side_is_refused(side):
    with pytest.raises(ProtocolError, match="neither side"):
        EventDecoder({}).decode(event(events.BookLevel, side=side))


@pytest.mark.parametrize("after", [b"", event(events.Sale)], ids=["last", "followed"])
def test_a_short_event_is_refused_and_not_filled_from_the_next(after):
    with pytest.raises(ProtocolError, match="too short"):
        EventDecoder({}).decode(HEAD.pack(2, codes.Kind.SALE, 1, 1) + after)


@pytest.mark.parametrize(("number", "sequence"), [(1, 2**63 - 1), (1, 2**62), (-2, 1), (codes.MAX_CLASSES + 1, 1)])
def test_events_cannot_make_cursors_that_no_login_could_give(number, sequence):
    with pytest.raises(ProtocolError, match="there is no sequence number"):
        Cursors().advance(HEAD.pack(2, codes.Kind.SALE, number, sequence))


@pytest.mark.parametrize(
    "tail",
    [b"", struct.pack("<q", -4) + b"\x81\xa4type\xa5tally\0\0\0\0", struct.pack("<q", 99) + bytes(8)],
    ids=["missing", "negative", "too long"],
)
def test_a_definition_with_a_wrong_length_is_refused(tail):
    record = HEAD.pack(2 + len(tail) // 8, codes.Kind.DEFINITION, 0, 1) + tail
    with pytest.raises(StorageError, match="impossible length"):
        RouterState(lambda: 0).apply(Block(1, 1, record))


def test_a_router_snapshot_with_part_of_a_series_is_refused(tmp_path):
    state = snapshot.router_state()
    state.reference.series += b"\0"
    with pytest.raises(StorageError, match="the router's part cannot be read"):
        snapshot.load_router(tmp_path / "snapshot", msgspec.msgpack.encode(state))


def test_a_shared_snapshot_with_a_long_port_name_is_refused():
    shared = msgspec.msgpack.decode(snapshot.engine_pieces(samples.MARKET)[0])
    shared["ports"][0]["name"] = "x" * 25
    with pytest.raises(StorageError, match="it is malformed"):
        Engine().snapshots.load_shared(snapshot.sealed(msgspec.msgpack.encode(shared)))


def test_a_snapshot_with_too_many_tiers_is_refused():
    """Their cost is quadratic: 30,000 took gigabytes."""
    shared, (_, (body, *records), *_) = snapshot.engine_pieces(samples.MARKET)
    state = msgspec.msgpack.decode(body)
    state["definition"]["limits"]["width"] *= MAX_TIERS + 1
    with pytest.raises(StorageError, match=f"length <= {MAX_TIERS}"):
        snapshot.load_engine(None, shared, msgspec.msgpack.encode(state), *records)
