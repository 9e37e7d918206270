"""Delivers numbered frames once and in order, over a connection that may lose them. This module does no I/O.

ZeroMQ drops the messages that are in flight when it reconnects, and reports nothing. So each end of every connection
but the feeds has a `Link`. A link numbers the frames that it sends, from 1, and keeps each frame until the other end
acknowledges it. Every frame carries the highest number that its sender has received in order, so acknowledgements ride
on ordinary traffic. When there is none, they ride on heartbeats.

Recovery is go-back-N. A receiver that sees a number beyond the next one drops that frame and sends `RESEND`, and the
sender then repeats everything that is not acknowledged. A heartbeat names the last frame sent, which reveals a loss
that no later frame follows. A frame that arrives twice is dropped by its number.

At most `WINDOW` bytes are in flight. Later frames wait in the link, where the owner can see them in `backlog` and
decide what to do about a slow peer. An owner that must not lose frames in a crash of its own sets `stored`, and the
link then acknowledges only that far.

A link lasts as long as one login. After a new login or a restart both ends start new links, and `Cursors` tell the
sender which events the receiver already has.
"""

from collections import deque
from collections.abc import Callable

from strikebook.errors import ProtocolError
from strikebook.wire.frames import Frame, Type

WINDOW = 4 << 20  # bytes on their way; the rest wait here, where they can be counted
_ACK_BYTES = 1 << 18
_ACK_FRAMES = 256
_FRAME_OVERHEAD = 200  # so that a backlog of tiny frames is bounded too
_HEARTBEAT, _RESEND, _FIRST_NUMBERED = Type.HEARTBEAT, Type.RESEND, Type.COMMANDS

Transmit = Callable[[bytes], bool]  # false when the socket cannot take the frame now


class Link:
    """One end of a connection. Its owner must call `beat` regularly, to send a heartbeat."""

    def __init__(
        self, transmit: Transmit, on_acknowledged: Callable[[Frame], None] | None = None, window: int = WINDOW
    ) -> None:
        self._transmit = transmit
        self._on_acknowledged = on_acknowledged
        self._waiting: deque[Frame] = deque()
        self._in_flight: deque[Frame] = deque()
        self._bytes_in_flight = 0
        self._asked_after = -1
        self._last_ack = 0
        self._bytes_since_ack = 0
        self.window = window
        self.backlog = 0  # bytes that the other end has not acknowledged
        self.sent = 0
        self.acknowledged = 0
        self.received = 0
        self.stored: int | None = None  # an owner that sets this acknowledges only what it has stored

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    @property
    def owes_acknowledgement(self) -> bool:
        return self._last_ack < self.received

    def send(self, kind: Type, payload: bytes = b"", mark: int = 0) -> None:
        self.queue(kind, payload, mark)
        self.flush()

    def queue(self, kind: Type, payload: bytes = b"", mark: int = 0) -> None:
        """Number a frame without sending it. The next `flush` sends it, at the latest."""
        self.sent += 1
        frame = Frame(kind, self.sent, self._ack(), mark, payload)
        self._last_ack, self._bytes_since_ack = self.received, 0
        self._waiting.append(frame)
        self.backlog += _weight(frame)

    def flush(self) -> None:
        while self._waiting and self._bytes_in_flight < self.window:
            frame = self._waiting[0]
            if not self._transmit(frame.pack()):
                return
            self._waiting.popleft()
            self._in_flight.append(frame)
            self._bytes_in_flight += _weight(frame)

    def beat(self) -> bool:
        self.flush()
        self._last_ack, self._bytes_since_ack = self.received, 0
        return self.signal(Type.HEARTBEAT)

    def signal(self, kind: Type, payload: bytes = b"") -> bool:
        """Send a frame that is not numbered, and not sent again."""
        last = self.acknowledged + len(self._in_flight)
        return self._transmit(Frame(kind, last, self._ack(), self.acknowledged, payload).pack())

    def abandon(self) -> None:
        """Drop every frame that is not acknowledged. The other end must call `skip_to` on each heartbeat."""
        self._forget_through(self.sent)

    def skip_to(self, heartbeat: Frame) -> None:
        """Stop waiting for frames that the sender has dropped, because an earlier receiver had them or by `abandon`."""
        self.received = max(self.received, heartbeat.mark)

    def _ack(self) -> int:
        return self.received if self.stored is None else self.stored

    def receive(self, frame: Frame) -> bool:
        """Return whether this is the next numbered frame, which the owner should act on."""
        self._forget_through(frame.ack)
        if frame.type == _RESEND:
            self._waiting.extendleft(reversed(self._in_flight))
            self._in_flight.clear()
            self._bytes_in_flight = 0
        self.flush()
        if frame.type < _FIRST_NUMBERED:
            if frame.type == _HEARTBEAT and frame.number > self.received:
                self._ask_again()
            return False
        if frame.number != self.received + 1:
            # One request covers the whole gap; a heartbeat repeats it if it was lost too.
            if frame.number > self.received and self._asked_after != self.received:
                self._ask_again()
            return False
        self.received += 1
        self._bytes_since_ack += _weight(frame)
        if self._bytes_since_ack >= _ACK_BYTES or self.received - self._last_ack >= _ACK_FRAMES:
            self.beat()
        return True

    def _ask_again(self) -> None:
        self._asked_after = self.received
        self.signal(Type.RESEND)

    def _forget_through(self, number: int) -> None:
        if number > self.sent:
            raise ProtocolError(f"frame {number} is acknowledged, but only {self.sent} were sent")
        while self.acknowledged < number:
            self.acknowledged += 1
            if self._in_flight:
                frame = self._in_flight.popleft()
                self._bytes_in_flight -= _weight(frame)
            else:
                frame = self._waiting.popleft()
            self.backlog -= _weight(frame)
            if self._on_acknowledged is not None:
                self._on_acknowledged(frame)


def _weight(frame: Frame) -> int:
    return len(frame.payload) + _FRAME_OVERHEAD
