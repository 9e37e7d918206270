"""A subscriber's side of the feed's protocol, which finds gaps and asks for what is missing. It does no I/O."""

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
    """How far one topic has been read.

    An answer covers every message that was sent before it, so live messages can be dropped while an answer is awaited.
    """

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
        self._topics: dict[bytes, TopicPosition] = {}
        self._to_ask: deque[TopicPosition] = deque()
        self._asked: dict[bytes, float] = {}
        self._next_positions = 0.0

    @property
    def is_level(self) -> bool:
        """Whether the subscriber knows of no message that it lacks."""
        return self._has_positions and not self._to_ask and not self._asked

    def tick(self, now: float) -> None:
        """Ask regularly how far each topic has got, since nothing else shows that its last messages were lost."""
        if now >= self._next_positions:
            self._next_positions = now + ASK_AGAIN_SECONDS
            self._ask(topics.POSITIONS, 0, self._kind)
            for topic in [topic for topic, when in self._asked.items() if now - when >= ASK_AGAIN_SECONDS]:
                del self._asked[topic]
                self._to_ask.append(self._topics[topic])
        while self._to_ask and len(self._asked) < _ASKS_AT_ONCE:
            if (position := self._to_ask.popleft()).is_behind:
                self._asked[position.topic] = now
                self._ask(
                    topics.RESEND if position.expected else topics.SNAPSHOT, position.expected or 0, position.topic
                )

    def receive(self, topic: bytes, frame: Frame) -> None:
        if frame.mark != self._run:
            self._start_run(frame.mark)
        if not topic.startswith(self.inbox):
            if frame.type == Type.FEED:
                self._take_live(self._position_of(topic, frame.number), frame)
        elif frame.type == Type.PROGRESS:
            if (whole := _assemble(self._positions, frame)) is not None:
                self._take_positions(whole)
        elif (position := self._topics.get(topic.removeprefix(self.inbox))) is not None and position.is_behind:
            if position.topic in self._asked:
                self._asked[position.topic] = self._next_positions  # it is being answered
            if (whole := _assemble(position, frame)) is not None:
                self._take_answer(position, frame, whole)

    def _ask(self, verb: bytes, first: int, topic: bytes) -> None:
        self._send(FeedRequest(self._name, verb, first, topic).pack())

    def _start_run(self, run: int) -> None:
        """A new aggregator numbers afresh, and has none of its predecessor's messages."""
        self.gaps += self._run is not None
        self._run, self._has_positions, self._next_positions = run, False, 0.0 if self._run else self._next_positions
        for known in (self._topics, self._to_ask, self._asked):
            known.clear()

    def _position_of(self, topic: bytes, next_number: int) -> TopicPosition:
        if topic not in self._topics:
            expected = 1 if self._has_positions else None if self._takes_snapshots else next_number
            self._topics[topic] = TopicPosition(topic, expected)
        return self._topics[topic]

    def _take_live(self, position: TopicPosition, frame: Frame) -> None:
        if frame.number == position.expected:
            self._pass_on(position, frame, frame.payload)
        elif position.expected is None or frame.number > position.expected:
            self._fall_behind(position)

    def _take_positions(self, data: bytes) -> None:
        try:
            positions = msgspec.msgpack.decode(data, type=topics.FeedPositions)
        except msgspec.DecodeError as error:
            raise ProtocolError(f"the feed's positions cannot be read: {error}") from None
        for topic, number in positions.numbers.items():
            if self._chosen is None or topic in self._chosen:
                position = self._position_of(topic, number + 1)
                if position.expected is None or number >= position.expected:
                    self._fall_behind(position)
        self._has_positions, self.has_depth = True, positions.has_depth

    def _take_answer(self, position: TopicPosition, frame: Frame, records: bytes) -> None:
        if topics.PART.unpack_from(frame.payload)[0] != (position.expected or 0):
            return  # to an earlier question
        position.is_behind = False
        self._asked.pop(position.topic, None)
        if frame.type != Type.ERROR:
            self.recovered += frame.type == Type.RESEND
            self._pass_on(position, frame, records)
            return
        self.gaps += 1
        position.expected = None if self._takes_snapshots else frame.number + 1
        if self._takes_snapshots:
            self._fall_behind(position)

    def _pass_on(self, position: TopicPosition, frame: Frame, records: bytes) -> None:
        position.expected = frame.number + 1
        self.ready.append((position.topic, frame.ack, records))

    def _fall_behind(self, position: TopicPosition) -> None:
        if not position.is_behind:
            position.is_behind = True
            self._to_ask.append(position)


def _assemble(position: TopicPosition, frame: Frame) -> bytes | None:
    """The whole answer, once this is its last part and none was lost."""
    if len(frame.payload) < topics.PART.size:
        raise ProtocolError("an answer of the feed is too short")
    _, part, parts = topics.PART.unpack_from(frame.payload)
    if part != len(position.parts) or (part and (frame.number, parts) != position.answer):
        position.parts.clear()
    if part != len(position.parts):
        return None
    position.answer = frame.number, parts
    position.parts.append(frame.payload[topics.PART.size :])
    if len(position.parts) < parts:
        return None
    whole, position.parts = b"".join(position.parts), []
    return whole
