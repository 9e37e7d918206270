"""A session, which outlives its connections and the router itself, and what a port keeps between its sessions."""

from collections import deque

from router.delivery.catch_up import CatchUp
from router.delivery.mailboxes import Mailbox
from router.delivery.outbox import Outbox
from router.delivery.pending_requests import PendingRequest
from router.journal.session_records import Acknowledged, Opened
from strikebook.wire.cursors import Cursors
from strikebook.wire.frames import MAX_UNANSWERED, Frame, Type
from strikebook.wire.link import Link

_EVENTS, _ANSWER = Type.EVENTS, Type.ANSWER


class RouterSession:
    """A member's session or, if it has no port, one of the operator's sessions."""

    def __init__(self, opened: Opened, port: "PortState | None", outbox: Outbox) -> None:
        self.opened = opened
        self.number = opened.session
        self.port = port
        self.outbox = outbox
        self.mailbox = Mailbox(self, opened.observes_after or 0) if port is None else port.mailbox
        self.link: Link | None = None  # that of its connection, while it has one
        self.identity = b""  # the key under which its listener holds that connection
        self.attempt = 0  # the attempt number of the last login
        self.absent_heartbeats = 0
        self.is_closed = self.has_missed = False
        self.pending: deque[PendingRequest] = deque()
        self.follow_ups: deque[PendingRequest] = deque()
        self.answers: deque[tuple[int, bytes]] = deque()  # to set-up requests, by number, until they are acknowledged
        self.requests = 0
        self.answered = self._answered_sent = 0
        self.inherited = 0  # requests that an earlier router ran, and may have answered without recording that
        self.has_answered = self.has_set_ups = 0  # the answers that the client is known to have
        self.has_unrecorded_progress = False  # the client has acknowledged more than the journal says
        self._beyond_has_changed = False

    @property
    def room(self) -> int:
        return MAX_UNANSWERED - (self.requests - max(self.answered, self.inherited))

    @property
    def unread_answers(self) -> int:
        """The bytes that the link holds besides events."""
        return 0 if self.link is None else self.link.backlog - self.outbox.size

    def issue(self, requests: int, first_sequence: int, last_sequence: int, shards: int) -> PendingRequest:
        numbers = self.requests + 1, self.requests + requests
        pending = PendingRequest(self, numbers, (first_sequence, last_sequence), shards)
        self.requests += requests
        self.pending.append(pending)
        return pending

    def follow_up(self, request: int, sequence: int, shards: int) -> PendingRequest:
        """Make a request's answer wait for a further command, which the router sequenced because of the request."""
        self.follow_ups.append(PendingRequest(self, (request, request), (sequence, sequence), shards))
        return self.follow_ups[-1]

    def deliver(self, events: bytes) -> None:
        if not self.is_closed:
            self.send(self.outbox.add(events))

    def send(self, events: bytes) -> None:
        """Send events that are in the outbox. A request is reported as answered only after all of its events."""
        while self.follow_ups and self.follow_ups[0].shards == 0:
            self.follow_ups.popleft()
        # A replay may call this while the last events of a finished request are still in the mailbox.
        while self.pending and self.pending[0].shards == 0 and not self.follow_ups and not self.mailbox.is_active:
            self.answered = self.pending.popleft().last_request
        if self.link is not None:
            mark = self.answered if self.outbox.lost_after is None and not self.outbox.missed else self._answered_sent
            if events or mark != self._answered_sent:
                self._answered_sent = mark
                self.link.send(_EVENTS, events, mark)

    def answer(self, request: int, answer: bytes) -> None:
        """Answer a set-up request, or a query if `request` is zero.

        A query's answer is not kept: the client asks again.
        """
        if request:
            self.answers.append((request, answer))
        if self.link is not None:
            self.link.send(_ANSWER, answer, request)

    def attach(self, identity: bytes, link: Link) -> None:
        """Take a new connection, and send on it everything that the client may lack."""
        self.identity, self.link, self.absent_heartbeats, self._answered_sent = identity, link, 0, 0
        for request, answer in self.answers:
            link.send(_ANSWER, answer, request)
        for events in self.outbox.batches:
            link.send(_EVENTS, events)
        self.send(b"")

    def on_acknowledged(self, frame: Frame) -> None:
        if frame.type == _ANSWER:
            self.acknowledge(0, frame.mark)
        else:
            if frame.payload:
                self.outbox.acknowledge_oldest()
            self.acknowledge(frame.mark, 0)

    def acknowledge(self, answered: int, set_ups: int) -> None:
        self.has_unrecorded_progress = True
        self.has_answered, self.has_set_ups = max(self.has_answered, answered), max(self.has_set_ups, set_ups)
        while self.answers and self.answers[0][0] <= self.has_set_ups:
            self.answers.popleft()

    def confirm(self, cursors: Cursors, beyond: bytes | None) -> None:
        """Record that the member's program has dealt with these events."""
        assert self.outbox.unconfirmed is not None
        self.outbox.unconfirmed.confirm(cursors)
        self.has_unrecorded_progress = True
        if beyond is not None and beyond != self.outbox.beyond:
            self.outbox.beyond, self._beyond_has_changed = beyond, True

    def take_progress(self) -> Acknowledged:
        outbox = self.outbox
        progress = Acknowledged(self.number, self.has_answered, self.has_set_ups, outbox.take_unrecorded())
        if outbox.unconfirmed is not None:
            progress.confirmed = outbox.unconfirmed.take_unrecorded()
            progress.beyond = outbox.beyond if self._beyond_has_changed else None
        self.has_unrecorded_progress = self._beyond_has_changed = False
        return progress


class PortState:
    """What a port keeps between its sessions: its outbox, and its allowance of messages."""

    def __init__(self, number: int, name: str, outbox: Outbox) -> None:
        self.number = number
        self.name = name
        self.outbox = outbox
        self.mailbox = Mailbox(self)
        self.session: RouterSession | None = None
        self.catch_up: CatchUp | None = None
        self._tokens = 0.0
        self._refilled = float("-inf")

    def deliver(self, events: bytes) -> None:
        if self.outbox.lost_after is None:
            self.send(self.outbox.add(events))
            return
        if events:
            self.outbox.lose(events)
            if self.catch_up is not None:
                self.catch_up.set_aside(events)
        self.send(b"")

    def send(self, events: bytes) -> None:
        if self.session is not None:
            self.session.send(events)

    def allowance(self, rate: int, now: float) -> int:
        """A token bucket that holds one second's messages."""
        self._tokens = min(rate, self._tokens + (now - self._refilled) * rate)
        self._refilled = now
        return int(self._tokens)

    def spend(self, messages: int) -> None:
        self._tokens -= messages
