"""A logged-in connection, and what a port keeps between its logins."""

import time
from collections import deque
from dataclasses import dataclass

from router.fanout import Mailbox, Ticket
from strikebook.wire.frames import MAX_UNANSWERED, Failure, Type, pack_body
from strikebook.wire.link import Link
from strikebook.wire.sockets import Peer

MAX_UNREAD = 128 << 20  # bytes of events that a session has not acknowledged
MAX_HELD = 4 << 20  # bytes of events kept for one port that is not logged in
MAX_HELD_IN_ALL = 256 << 20
_BATCH_OVERHEAD = 64


class Session:
    """A member's, or with no port the operator's."""

    def __init__(self, identity: bytes, peer: Peer, port: "PortState | None") -> None:
        self.identity = identity
        self.peer = peer
        self.link = Link(peer.transmit)
        self.port = port
        self.mailbox = Mailbox(self) if port is None else port.mailbox
        self.tickets: deque[Ticket] = deque()
        self.follow_ups: deque[Ticket] = deque()
        self.requests = 0
        self.answered = 0
        self.missed_beats = 0  # in a row, that found no connection
        self.silent_beats = 0
        self.resend_debt = 0
        self.owes_heartbeats = False
        self.ended = False

    @property
    def room(self) -> int:
        return MAX_UNANSWERED - (self.requests - self.answered)

    def issue(self, requests: int, first_sequence: int, last_sequence: int, shards: int) -> Ticket:
        numbers = self.requests + 1, self.requests + requests
        ticket = Ticket(self, numbers, (first_sequence, last_sequence), shards)
        self.requests += requests
        self.tickets.append(ticket)
        return ticket

    def follow_up(self, request: int, sequence: int, shards: int) -> Ticket:
        """For a command that the router sequenced because of this request, whose answer now waits for it too."""
        self.follow_ups.append(Ticket(self, (request, request), (sequence, sequence), shards))
        return self.follow_ups[-1]

    def deliver(self, events: bytes) -> "Session | None":
        before = self.answered
        while self.follow_ups and self.follow_ups[0].shards == 0:
            self.follow_ups.popleft()
        while self.tickets and self.tickets[0].shards == 0 and not self.follow_ups:
            self.answered = self.tickets.popleft().last_request
        if not self.ended and (events or self.answered != before):
            self.link.send(Type.EVENTS, events, self.answered)
        return self

    def say_why_it_ends(self, text: str) -> None:
        self.link.signal(Type.ERROR, pack_body(Failure(text, self.requests)))


@dataclass
class Holdings:
    """The bytes kept for all absent ports."""

    size: int = 0


class PortState:
    def __init__(self, name: str, holdings: Holdings) -> None:
        self.name = name
        self.mailbox = Mailbox(self)
        self.session: Session | None = None
        self.missed = False
        self._held: deque[bytes] = deque()
        self._held_size = 0
        self._holdings = holdings
        self._tokens = 0.0
        self._refilled = float("-inf")

    def deliver(self, events: bytes) -> Session | None:
        if self.session is not None:
            return self.session.deliver(events)
        self._hold(events)
        return None

    def log_in(self, session: Session) -> None:
        self.session = session
        self.missed = False
        while self._held:
            session.link.send(Type.EVENTS, self._release())

    def log_out(self) -> None:
        """What the session never acknowledged waits for the next login."""
        assert self.session is not None
        for frame in self.session.link.unacknowledged():
            if frame.type == Type.EVENTS:
                self._hold(frame.payload)
        self.session = None

    def allowance(self, rate: int) -> int:
        """A token bucket that holds one second's messages."""
        now = time.monotonic()
        self._tokens = min(rate, self._tokens + (now - self._refilled) * rate)
        self._refilled = now
        return int(self._tokens)

    def spend(self, messages: int) -> None:
        self._tokens -= messages

    def _hold(self, events: bytes) -> None:
        if events:
            self._held.append(events)
            self._count(len(events) + _BATCH_OVERHEAD)
        while self._held and (self._held_size > MAX_HELD or self._holdings.size > MAX_HELD_IN_ALL):
            self._release()
            self.missed = True

    def _release(self) -> bytes:
        events = self._held.popleft()
        self._count(-len(events) - _BATCH_OVERHEAD)
        return events

    def _count(self, size: int) -> None:
        self._held_size += size
        self._holdings.size += size
