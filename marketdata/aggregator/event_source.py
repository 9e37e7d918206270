"""The events of one shard or replay worker, on their way into the reports."""

from collections import deque

from strikebook._server.control_messages import Identity
from strikebook.wire.frames import Frame, Type
from strikebook.wire.link import Link, Transmit


class EventSource:
    """A frame is acknowledged only once it is committed, so its sender still has whatever a crash here loses."""

    def __init__(self, identity: Identity, transmit: Transmit) -> None:
        self.identity = identity
        self.link = Link(transmit)
        self.link.stored = 0
        self.frames: deque[Frame] = deque()  # the first may be waiting for earlier events of one of its classes
        self.blocked_beats = 0
        self.stored_mark = 0
        self._taken = Frame(Type.EVENTS)

    def receive(self, frame: Frame) -> None:
        if frame.type == Type.HEARTBEAT and frame.mark > self.link.received:
            self.link.skip_to(frame)
            self.frames.clear()
        if self.link.receive(frame) and frame.type in (Type.EVENTS, Type.IMAGES):
            self.frames.append(frame)

    def take(self) -> Frame:
        self._taken, self.blocked_beats = self.frames.popleft(), 0
        return self._taken

    def note_commit(self) -> None:
        self.link.stored, self.stored_mark = self._taken.number, self._taken.mark
