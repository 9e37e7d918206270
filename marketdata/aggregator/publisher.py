"""The feed's socket, and who subscribes to what."""

import time
from contextlib import suppress

import zmq

from strikebook.feed import HELLO, topic_of
from strikebook.wire.frames import Frame, Type
from strikebook.wire.sockets import RawSocket, Socket, bind

QUEUE = 4096  # messages for one subscriber; beyond them it loses messages, and nobody waits
MAX_TOPICS = 20_000  # different ones, over all subscribers
_MAX_REQUEST = 128  # bytes; ZeroMQ's own handshake has to fit
_REQUESTS_PER_TURN = 1024
_LINGER_MS = 250
_PAUSE_S = 0.1
_SUBSCRIBE, _UNSUBSCRIBE = b"\1", b"\0"


class Publisher:
    def __init__(self, address: str, exchange_run: int) -> None:
        self.socket = Socket(_listen(address))
        self.revision = 0  # goes up whenever `wants` may have changed
        self.address = self.socket.raw.getsockopt_string(zmq.LAST_ENDPOINT)
        self._run = time.time_ns()  # tells a subscriber that the numbering has started again
        self._exchange_run = exchange_run  # within one, a class's events can only go forwards
        self._topics: set[bytes] = set()
        self._closed_until: float | None = None

    @property
    def subscriptions(self) -> int:
        """How many different topics have a subscriber."""
        return sum(not topic.startswith(HELLO) for topic in self._topics)

    def wants(self, class_name: str) -> bool:
        topic = topic_of(class_name)
        return any(topic[:length] in self._topics for length in range(len(topic) + 1))

    def send(self, class_name: str, number: int, records: bytes) -> None:
        self._send(topic_of(class_name), Frame(Type.FEED, number, self._exchange_run, self._run, records))

    def _send(self, topic: bytes, frame: Frame) -> None:
        self.socket.send(topic, frame.pack())

    def attend(self) -> None:
        """ZeroMQ reports each subscription, and the leaving of a topic's last subscriber."""
        for _ in range(_REQUESTS_PER_TURN):
            if (data := self.socket.receive()) is None:
                self._reopen()
                return
            request = bytes(data)
            verb, topic = request[:1], request[1:]
            self.revision += 1
            if verb == _UNSUBSCRIBE:
                self._topics.discard(topic)
            elif verb == _SUBSCRIBE and self._closed_until is None:
                self._subscribe(topic)

    def _subscribe(self, topic: bytes) -> None:
        self._topics.add(topic)
        if len(self._topics) > MAX_TOPICS:
            # ZeroMQ holds every topic in memory, and can neither refuse one nor drop a single subscriber.
            self.socket.raw.unbind(self.address)
            self.socket.touch()
            self._topics.clear()
            self._closed_until = time.monotonic() + _PAUSE_S
        elif topic.startswith(HELLO):
            self._send(topic, Frame(Type.WELCOME, mark=self._run))

    def _reopen(self) -> None:
        if self._closed_until is not None and time.monotonic() >= self._closed_until:
            with suppress(zmq.ZMQError):  # the address is freed in the background; a later turn tries again
                self.socket.raw.bind(self.address)
                self._closed_until = None
            self.socket.touch()


def _listen(address: str) -> RawSocket:
    socket: RawSocket = zmq.Context.instance().socket(zmq.XPUB)
    socket.set(zmq.LINGER, _LINGER_MS)
    socket.set(zmq.SNDHWM, QUEUE)
    socket.set(zmq.MAXMSGSIZE, _MAX_REQUEST)
    socket.set(zmq.XPUB_VERBOSE, 1)
    bind(socket, address)
    return socket
