"""The public feed: the NBBO, trades and the complex books' best prices, naming nobody."""

import math
import secrets
import time
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Self

import zmq

from strikebook.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.errors import InputError, ProtocolError, Unreachable
from strikebook.events import ComplexBbo, Nbbo, Sale
from strikebook.symbols import parse_class
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Type, read_frame
from strikebook.wire.sockets import RawSocket

ALL_CLASSES = b"class:"
HELLO = b"hello:"  # the exchange answers a subscription to a new topic that starts so
MAX_CLASSES = 10_000

_LONGEST_POLL_S = 3600.0


def topic_of(class_name: str) -> bytes:
    # ZeroMQ matches prefixes, so without the last byte SPX would match SPXW.
    return ALL_CLASSES + class_name.encode() + b";"


class Feed:
    """A subscription to some classes, or to all, which is in force when the constructor returns.

    A subscriber that falls far behind, or is disconnected, loses events; `gaps` counts the times.
    """

    def __init__(
        self,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        classes: Iterable[str] | None = None,
        timeout: float = 10.0,
    ) -> None:
        topics = _topics(classes)
        address = address or find_endpoint(directory, "feed")
        self.gaps = 0
        self._events: deque[Nbbo | Sale | ComplexBbo] = deque()
        self._expected: dict[bytes, tuple[int, int]] = {}  # for each topic, the run and number of its next message
        self._last: dict[bytes, tuple[int, int, int]] = {}  # for each topic: the exchange's run, and its last event
        self._decoder = EventDecoder({})
        self._socket: RawSocket = zmq.Context.instance().socket(zmq.SUB)
        try:
            self._subscribe(address, topics, timeout)
        except BaseException:
            self.close()
            raise

    def _subscribe(self, address: str, topics: set[bytes], timeout: float) -> None:
        self._socket.linger = 0
        self._socket.sndhwm = 0  # or ZeroMQ drops subscriptions beyond the thousandth, in silence
        try:
            self._socket.connect(address)
        except zmq.ZMQError:
            raise InputError(f"{address!r} is not an address such as tcp://127.0.0.1:7401") from None
        # Subscriptions arrive in order, so the answer to the last says that all are in force.
        hello = HELLO + secrets.token_hex(8).encode()
        for topic in (*topics, hello):
            self._socket.subscribe(topic)
        deadline = time.monotonic() + timeout
        while self._receive(deadline) != hello:
            if time.monotonic() >= deadline:
                raise Unreachable(f"the feed at {address} did not answer within {timeout:g} seconds")
        self._socket.unsubscribe(hello)

    def next_event(self, timeout: float | None = None) -> Nbbo | Sale | ComplexBbo | None:
        """The next event, or None if none comes within `timeout` seconds."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while not self._events:
            if self._receive(deadline) is None and time.monotonic() >= deadline:
                return None
        return self._events.popleft()

    def _receive(self, deadline: float) -> bytes | None:
        """Take in one message, and return its topic."""
        if self._socket.closed:
            raise Unreachable("this feed is closed")
        wait = min(max(deadline - time.monotonic(), 0.0), _LONGEST_POLL_S)
        if not self._socket.poll(math.ceil(wait * 1000)):
            return None
        topic, *parts = self._socket.recv_multipart()
        if len(parts) != 1:
            raise ProtocolError(f"a feed message has two parts, not {len(parts) + 1}")
        frame = read_frame(parts[0])
        if frame.type == Type.FEED:
            if self._expected.get(topic) not in (None, (frame.mark, frame.number)):
                self.gaps += 1
            self._expected[topic] = frame.mark, frame.number + 1
            for event in self._decoder.decode(frame.payload):
                # An aggregator that starts again publishes what its predecessor had not yet stored.
                place = frame.ack, event.sequence, event.index
                last = self._last.get(topic)
                if isinstance(event, Nbbo | Sale | ComplexBbo) and (
                    last is None or last[0] != place[0] or place > last
                ):
                    self._last[topic] = place
                    self._events.append(event)
        return topic

    def __iter__(self) -> Iterator[Nbbo | Sale | ComplexBbo]:
        while (event := self.next_event()) is not None:
            yield event

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _topics(classes: Iterable[str] | None) -> set[bytes]:
    if classes is None:
        return {ALL_CLASSES}
    names = [classes] if isinstance(classes, str) else classes
    topics = {topic_of(parse_class(name)) for name in names}
    if not 1 <= len(topics) <= MAX_CLASSES:
        raise InputError(f"name 1 to {MAX_CLASSES:,} classes, or leave `classes` out for all of them")
    return topics
