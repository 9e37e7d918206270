"""The public feed: the NBBO, trades, the complex books' best prices and, if asked for, every displayed order."""

import math
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Self

import zmq

from strikebook.books import Books, SeriesBook
from strikebook.client.subscription import ASK_AGAIN_SECONDS, Subscription
from strikebook.errors import InputError, ProtocolError, Unreachable
from strikebook.messages.events import Event, Sale
from strikebook.symbols import parse_class
from strikebook.wire import topics
from strikebook.wire.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.wire.frames import read_frame
from strikebook.wire.records.decoder import EventDecoder
from strikebook.wire.sockets import RawSocket

MAX_CLASSES = 10_000
_MESSAGES_AT_ONCE = 1000


class Feed:
    """A subscription to some classes, or to all, which is in force when the constructor returns.

    Messages that it misses are sent again. `gaps` counts the times that this was too late.
    With `snapshot`, each class then starts afresh, as it does at first. `depth` brings `snapshot` with it.
    """

    def __init__(
        self,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        classes: Iterable[str] | None = None,
        timeout: float = 10.0,
        depth: bool = False,
        snapshot: bool = False,
    ) -> None:
        kind = topics.DEPTH if depth else topics.TOP
        chosen = _topics(classes, kind)
        address = address or find_endpoint(directory, "feed")
        self._books = Books() if depth or snapshot else None
        self._events: deque[Event] = deque()
        self._last: dict[bytes, tuple[int, int, int]] = {}  # for each topic: the exchange's run, and its last event
        self._decoder = EventDecoder({})
        self._subscription = Subscription(kind, chosen, self._books is not None, self._ask)
        self._socket: RawSocket = zmq.Context.instance().socket(zmq.SUB)
        try:
            self._subscribe(address, chosen or {kind}, timeout)
        except BaseException:
            self.close()
            raise

    @property
    def gaps(self) -> int:
        return self._subscription.gaps

    @property
    def recovered(self) -> int:
        """How many gaps have been filled."""
        return self._subscription.recovered

    @property
    def books(self) -> Mapping[str, SeriesBook]:
        """By series, as of the last event that was returned. Empty without `snapshot` or `depth`."""
        return {} if self._books is None else self._books.by_series

    def _subscribe(self, address: str, chosen: set[bytes], timeout: float) -> None:
        self._socket.linger = 0
        self._socket.sndhwm = 0  # or ZeroMQ drops subscriptions beyond the thousandth, in silence
        try:
            self._socket.connect(address)
        except zmq.ZMQError:
            raise InputError(f"{address!r} is not an address such as tcp://127.0.0.1:7401") from None
        # Subscriptions arrive in order, so the answer to the first question says that all are in force.
        for topic in (*chosen, self._subscription.inbox):
            self._socket.subscribe(topic)
        deadline = time.monotonic() + timeout
        while not self._subscription.is_level:
            if self._receive(deadline):
                deadline = time.monotonic() + timeout
            if self._books is not None and self._subscription.has_depth is False:
                raise InputError(f"the exchange at {address} has depth turned off, and with it snapshots")
            if time.monotonic() >= deadline:
                raise Unreachable(f"the feed at {address} did not answer within {timeout:g} seconds")

    def _ask(self, topic: bytes) -> None:
        self._socket.subscribe(topic)
        self._socket.unsubscribe(topic)

    def next_event(self, timeout: float | None = None) -> Event | None:
        """The next event, or None if none comes within `timeout` seconds."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while not self._events:
            if self._subscription.ready:
                self._decode(*self._subscription.ready.popleft())
            elif self._receive(deadline) is None and time.monotonic() >= deadline:
                return None
        return self._take()

    def events(self) -> list[Event]:
        """Return the unread events that have arrived, the first snapshots among them, without waiting."""
        for _ in range(_MESSAGES_AT_ONCE):
            if self._receive(0) is None:
                break
        while self._subscription.ready:
            self._decode(*self._subscription.ready.popleft())
        return [self._take() for _ in range(len(self._events))]

    def _take(self) -> Event:
        if self._books is not None:
            self._books.apply(self._events[0])
        return self._events.popleft()

    def _receive(self, deadline: float) -> bool | None:
        """Take in one message. Return whether it ended an answer about a class, or None if none came."""
        if self._socket.closed:
            raise Unreachable("this feed is closed")
        now = time.monotonic()
        self._subscription.tick(now)
        if not self._socket.poll(math.ceil(1000 * min(max(deadline - now, 0.0), ASK_AGAIN_SECONDS))):
            return None
        topic, *parts = self._socket.recv_multipart()
        if len(parts) != 1:
            raise ProtocolError(f"a feed message has two parts, not {len(parts) + 1}")
        ready = len(self._subscription.ready)
        self._subscription.receive(topic, read_frame(parts[0]))
        return topic.startswith(topics.INBOX) and len(self._subscription.ready) > ready

    def _decode(self, topic: bytes, run: int, records: bytes) -> None:
        """A new aggregator repeats what its predecessor had not stored. After a snapshot, only trades matter."""
        for event in self._decoder.decode(records):
            if self._books is None or isinstance(event, Sale):
                place, last = (run, event.sequence, event.index), self._last.get(topic)
                if last is not None and last[0] == run and place <= last:
                    continue
                self._last[topic] = place
            self._events.append(event)

    def __iter__(self) -> Iterator[Event]:
        while (event := self.next_event()) is not None:
            yield event

    def close(self) -> None:
        self._socket.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _topics(classes: Iterable[str] | None, kind: bytes) -> set[bytes] | None:
    if classes is None:
        return None
    names = [classes] if isinstance(classes, str) else classes
    chosen = {topics.topic_of(parse_class(name), kind) for name in names}
    if not 1 <= len(chosen) <= MAX_CLASSES:
        raise InputError(f"name 1 to {MAX_CLASSES:,} classes, or leave `classes` out for all of them")
    return chosen
