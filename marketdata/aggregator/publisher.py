"""The feed's socket, and who subscribes to what."""

import time
from collections import OrderedDict, deque
from collections.abc import Callable
from contextlib import suppress

import zmq

from strikebook._server.time_source import TimeSource
from strikebook.wire import topics
from strikebook.wire.frames import Frame, Type
from strikebook.wire.sockets import RawSocket, Socket, bind

QUEUE = 4096  # messages for one subscriber; beyond them it loses messages, and nobody waits
MAX_TOPICS = 20_000  # different topics, over all subscribers
MAX_ASKS = 4096  # waiting requests; a subscriber whose request is dropped asks again
GRACE_S = 30.0  # how long a topic is still written after its last subscriber has gone, who may be reconnecting
_MAX_REQUEST = 128  # bytes; ZeroMQ's own handshake has to fit
_REQUESTS_PER_TURN = 1024
_LINGER_MS = 250
_PAUSE_S = 0.1
_PRIVATE = topics.HELLO, topics.ASK, topics.INBOX
_SUBSCRIBE, _UNSUBSCRIBE = b"\1", b"\0"


def open_feed_socket(address: str) -> RawSocket:
    socket: RawSocket = zmq.Context.instance().socket(zmq.XPUB)
    socket.set(zmq.LINGER, _LINGER_MS)
    socket.set(zmq.SNDHWM, QUEUE)
    socket.set(zmq.MAXMSGSIZE, _MAX_REQUEST)
    socket.set(zmq.XPUB_VERBOSE, 1)
    bind(socket, address)
    return socket


class Publisher:
    def __init__(
        self,
        address: str,
        exchange_run: int,
        time_source: TimeSource = time,
        open_socket: Callable[[str], RawSocket] = open_feed_socket,
    ) -> None:
        self._time = time_source
        self.socket = Socket(open_socket(address))
        self.revision = 0  # goes up whenever `wants` may have changed
        self.address = self.socket.raw.getsockopt_string(zmq.LAST_ENDPOINT)
        self._run = self._time.time_ns()  # tells a subscriber that the numbering has started again
        self._exchange_run = exchange_run  # within one, a class's events can only go forwards
        self.asks: deque[topics.FeedRequest] = deque(maxlen=MAX_ASKS)
        self._topics: set[bytes] = set()
        self._left: OrderedDict[bytes, float] = OrderedDict()  # topics, and when their grace ends
        self._closed_until: float | None = None

    @property
    def subscriptions(self) -> int:
        """How many different topics have a subscriber."""
        return sum(not topic.startswith(_PRIVATE) for topic in self._topics)

    def wants(self, topic: bytes) -> bool:
        starts = [topic[:length] for length in range(len(topic) + 1)]
        return any(start in self._topics or start in self._left for start in starts)

    def send(self, topic: bytes, number: int, payload: bytes, type: Type = Type.FEED) -> None:
        self._send(topic, Frame(type, number, self._exchange_run, self._run, payload))

    def _send(self, topic: bytes, frame: Frame) -> None:
        self.socket.send(topic, frame.pack())

    def read_requests(self) -> None:
        """ZeroMQ reports each subscription, and the leaving of a topic's last subscriber."""
        while self._left and (len(self._left) > MAX_TOPICS or next(iter(self._left.values())) < self._time.monotonic()):
            self._left.popitem(last=False)
            self.revision += 1
        for _ in range(_REQUESTS_PER_TURN):
            if (data := self.socket.receive()) is None:
                self._reopen()
                return
            request = bytes(data)
            verb, topic = request[:1], request[1:]
            if verb == _UNSUBSCRIBE:
                self._unsubscribe(topic)
            elif verb == _SUBSCRIBE and self._closed_until is None:
                self._subscribe(topic)

    def _unsubscribe(self, topic: bytes) -> None:
        self._topics.discard(topic)
        self.revision += not topic.startswith(_PRIVATE)
        if topic.startswith((topics.TOP, topics.DEPTH)):
            self._left.pop(topic, None)
            self._left[topic] = self._time.monotonic() + GRACE_S

    def _subscribe(self, topic: bytes) -> None:
        self._topics.add(topic)
        self.revision += not topic.startswith(_PRIVATE)
        if len(self._topics) > MAX_TOPICS:
            # ZeroMQ holds every topic in memory, and can neither refuse one nor drop a single subscriber.
            self.socket.raw.unbind(self.address)
            self.socket.touch()
            for each in list(self._topics):
                self._unsubscribe(each)
            self._closed_until = self._time.monotonic() + _PAUSE_S
        elif topic.startswith(topics.HELLO):
            self._send(topic, Frame(Type.WELCOME, mark=self._run))
        elif ask := topics.read_ask(topic):
            self.asks.append(ask)

    def _reopen(self) -> None:
        if self._closed_until is not None and self._time.monotonic() >= self._closed_until:
            with suppress(zmq.ZMQError):  # the address is freed in the background; a later turn tries again
                self.socket.raw.bind(self.address)
                self._closed_until = None
            self.socket.touch()
