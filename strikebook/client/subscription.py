"""A subscriber's side of the feed's protocol: it finds gaps, and has them filled. No I/O, and it is told the time."""

import secrets
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import msgspec

from strikebook.errors import ProtocolError
from strikebook.wire import topics
from strikebook.wire.frames import Frame, Type
from strikebook.wire.topics import FeedRequest

ASK_AGAIN_SECONDS = 1.0
_ASKS_AT_ONCE = 64


@dataclass
class TopicPosition:
    """One topic's. An answer runs up to the last message sent before it, so none need be held back meanwhile."""

    topic: bytes
    expected: int | None  # none until a snapshot has come
    is_behind: bool = False
    parts: list[bytes] = field(default_factory=list)  # of an answer
    answer: tuple[int, int] = (0, 0)  # its number, and how many parts it has


class Subscription:
    """`ready` gets each batch of records in order: its topic, the exchange's run, and the records."""

    def __init__(
        self, kind: bytes, chosen: set[bytes] | None, takes_snapshots: bool, ask: Callable[[bytes], None]
    ) -> None:
        self._name = secrets.token_hex(8).encode()
        self.inbox = topics.inbox_of(self._name)
        self.ready: deque[tuple[bytes, int, bytes]] = deque()
        self.gaps = self.recovered = 0
        self.has_depth: bool | None = None  # once the exchange has said
        self._send = ask
        self._kind = kind
        self._chosen = chosen
        self._takes_snapshots = takes_snapshots
        self._run: int | None = None
        self._has_positions = False  # of this run, so that any further topic is new, and starts at 1
        self._positions = TopicPosition(kind, None)
        self._streams: dict[bytes, TopicPosition] = {}
        self._to_ask: deque[TopicPosition] = deque()
        self._asked: dict[bytes, float] = {}
        self._next_positions = 0.0

    @property
    def is_level(self) -> bool:
        """Whether it knows of nothing that it lacks."""
        return self._has_positions and not self._to_ask and not self._asked

    def tick(self, now: float) -> None:
        """Only positions show that a topic's last messages were lost."""
        if now >= self._next_positions:
            self._next_positions = now + ASK_AGAIN_SECONDS
            self._ask(topics.POSITIONS, 0, self._kind)
            for topic in [topic for topic, when in self._asked.items() if now - when >= ASK_AGAIN_SECONDS]:
                del self._asked[topic]
                self._to_ask.append(self._streams[topic])
        while self._to_ask and len(self._asked) < _ASKS_AT_ONCE:
            if (stream := self._to_ask.popleft()).is_behind:
                self._asked[stream.topic] = now
                self._ask(topics.RESEND if stream.expected else topics.SNAPSHOT, stream.expected or 0, stream.topic)

    def receive(self, topic: bytes, frame: Frame) -> None:
        if frame.mark != self._run:
            self._start_run(frame.mark)
        if not topic.startswith(self.inbox):
            if frame.type == Type.FEED:
                self._take_live(self._stream(topic, frame.number), frame)
        elif frame.type == Type.PROGRESS:
            if (whole := _assemble(self._positions, frame)) is not None:
                self._take_positions(whole)
        elif (stream := self._streams.get(topic.removeprefix(self.inbox))) is not None and stream.is_behind:
            if stream.topic in self._asked:
                self._asked[stream.topic] = self._next_positions  # it is being answered
            if (whole := _assemble(stream, frame)) is not None:
                self._take_answer(stream, frame, whole)

    def _ask(self, verb: bytes, first: int, topic: bytes) -> None:
        self._send(FeedRequest(self._name, verb, first, topic).pack())

    def _start_run(self, run: int) -> None:
        """A new aggregator numbers afresh, and has none of its predecessor's messages."""
        self.gaps += self._run is not None
        self._run, self._has_positions, self._next_positions = run, False, 0.0 if self._run else self._next_positions
        for known in (self._streams, self._to_ask, self._asked):
            known.clear()

    def _stream(self, topic: bytes, next_number: int) -> TopicPosition:
        if topic not in self._streams:
            expected = 1 if self._has_positions else None if self._takes_snapshots else next_number
            self._streams[topic] = TopicPosition(topic, expected)
        return self._streams[topic]

    def _take_live(self, stream: TopicPosition, frame: Frame) -> None:
        if frame.number == stream.expected:
            self._pass_on(stream, frame, frame.payload)
        elif stream.expected is None or frame.number > stream.expected:
            self._fall_behind(stream)

    def _take_positions(self, data: bytes) -> None:
        try:
            positions = msgspec.msgpack.decode(data, type=topics.FeedPositions)
        except msgspec.DecodeError as error:
            raise ProtocolError(f"the feed's positions cannot be read: {error}") from None
        for topic, number in positions.numbers.items():
            if self._chosen is None or topic in self._chosen:
                stream = self._stream(topic, number + 1)
                if stream.expected is None or number >= stream.expected:
                    self._fall_behind(stream)
        self._has_positions, self.has_depth = True, positions.has_depth

    def _take_answer(self, stream: TopicPosition, frame: Frame, records: bytes) -> None:
        if topics.PART.unpack_from(frame.payload)[0] != (stream.expected or 0):
            return  # to an earlier question
        stream.is_behind = False
        self._asked.pop(stream.topic, None)
        if frame.type != Type.ERROR:
            self.recovered += frame.type == Type.RESEND
            self._pass_on(stream, frame, records)
            return
        self.gaps += 1
        stream.expected = None if self._takes_snapshots else frame.number + 1
        if self._takes_snapshots:
            self._fall_behind(stream)

    def _pass_on(self, stream: TopicPosition, frame: Frame, records: bytes) -> None:
        stream.expected = frame.number + 1
        self.ready.append((stream.topic, frame.ack, records))

    def _fall_behind(self, stream: TopicPosition) -> None:
        if not stream.is_behind:
            stream.is_behind = True
            self._to_ask.append(stream)


def _assemble(stream: TopicPosition, frame: Frame) -> bytes | None:
    """The whole answer, once this is its last part and none was lost."""
    if len(frame.payload) < topics.PART.size:
        raise ProtocolError("an answer of the feed is too short")
    _, part, parts = topics.PART.unpack_from(frame.payload)
    if part != len(stream.parts) or (part and (frame.number, parts) != stream.answer):
        stream.parts.clear()
    if part != len(stream.parts):
        return None
    stream.answer = frame.number, parts
    stream.parts.append(frame.payload[topics.PART.size :])
    if len(stream.parts) < parts:
        return None
    whole, stream.parts = b"".join(stream.parts), []
    return whole
