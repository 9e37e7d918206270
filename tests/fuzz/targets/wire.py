"""Frames, their bodies and events, as either end reads them. The pieces are a header and a payload in turn."""

from contextlib import suppress

from shard.engine import Engine
from strikebook.client.session import ClientSession
from strikebook.errors import ProtocolError
from strikebook.wire.bodies import Answer, Failure, Login, Received, Welcome, pack_body, read_body
from strikebook.wire.cursors import Cursors, lowest_sequence, read_cursors
from strikebook.wire.frames import HEADER, Frame, Type, read_frame
from strikebook.wire.records.decoder import EventDecoder
from tests.fuzz import samples
from tests.fuzz.pieces import join, split
from tests.shard.snapshot.test_snapshots import records, sequenced

PORTS = {1: "a", 2: "b", 3: "m"}


def run(data, scratch):
    pieces, accepted = split(data), 0
    session = ClientSession(Login("a"), lambda: lambda frame: True)
    for kind, requests in (Type.COMMANDS, 2), (Type.SETUP, 1), (Type.QUERY, 0):
        session.send(kind, b"", requests)
    for header, payload in zip(pieces[::2], pieces[1::2], strict=False):
        for read in READERS:
            with suppress(ProtocolError):
                read(payload)
        with suppress(ProtocolError):
            session.receive(header + payload)
            accepted += read_frame(header + payload).type != Type.HEARTBEAT
        session.beat()
    session.leave()
    return accepted


def read_events(payload):
    decoder = EventDecoder(PORTS)
    return [event.to_json() for _, event in decoder.decode_for_operator(payload)]


def follow_events(payload):
    cursors = Cursors()
    cursors.advance(payload)
    return cursors.unseen(payload), cursors.pack(), lowest_sequence(payload)


def read_bodies(payload):
    for shape in Login, Welcome, Failure, Answer, Received:
        with suppress(ProtocolError):
            read_body(payload, shape)


READERS = read_events, follow_events, read_cursors, read_bodies


def session_of(*frames):
    """After a welcome."""
    frames = Frame(Type.WELCOME, payload=pack_body(Welcome({"a": 1}, firm="AAAA"))), *frames
    return join(*(piece for frame in frames for piece in (frame.pack()[: HEADER.size], frame.payload)))


def seeds():
    by_kind = {}
    for batch in Engine().run(b"".join(record for _, record in sequenced(samples.DAY))):
        for kind, _, record in records(batch):
            by_kind.setdefault(kind, []).append(record)
    for events in by_kind.values():
        yield session_of(Frame(Type.EVENTS, 1, 1, 2, b"".join(events[:2])))
    answer = pack_body(Answer(1, "no", {"a": 1}, [{"x": 1}]))
    yield session_of(Frame(Type.ANSWER, 1, 2, 3, answer), Frame(Type.ANSWER, 2, 3, 0, answer))
    yield session_of(Frame(Type.HEARTBEAT, 4, 1), Frame(Type.RESEND, 0, 1))
    yield session_of(
        Frame(Type.ERROR, payload=pack_body(Failure("gone", 2, True))),
        Frame(Type.WELCOME, payload=pack_body(Welcome({"a": 1}, requests_run=2))),
    )
    yield session_of(
        Frame(Type.LOGIN, payload=pack_body(Login("a", "secret", False, "s", 2, Received(samples.cursors(), 1)))),
        Frame(Type.LOGOUT, payload=samples.cursors()),
    )
