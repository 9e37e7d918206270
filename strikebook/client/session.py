"""The client's end of a session, which lasts over any number of connections. This module does no I/O.

A session makes each command run exactly once, and each event arrive exactly once, through lost connections and restarts
of the exchange. The client names its session with a random secret, numbers its requests from 1, and keeps each request
until the router says that it is answered. The client also keeps cursors: for each class, the sequence number of the
last event that it has received.

When the connection fails, the client logs in again with the same secret and its cursors. The router's welcome says how
many of the session's requests are in the journal, and the client sends the rest again. The router sends the events
that lie beyond the cursors. A `Link` deals with losses within one connection.

The owner supplies time by calling `beat`, and moves bytes through `dial` and `receive`. The owners are `Connection`,
the FIX gateway and the simulation.
"""

import secrets
from collections import deque
from collections.abc import Callable, Iterable

import msgspec
from msgspec.structs import replace

from strikebook.client.confirmations import Confirmations
from strikebook.messages.codes import Audience
from strikebook.messages.events import events_for
from strikebook.wire.bodies import Answer, Failure, Login, Received, Welcome, pack_body, read_body
from strikebook.wire.cursors import Cursors, read_cursors
from strikebook.wire.frames import Frame, Type, read_frame
from strikebook.wire.link import WINDOW, Link, Transmit

LOGIN_RETRY_BEATS = 6  # heartbeat periods of silence, after which a login is tried again
FAILOVER_BEATS = 4  # the same, after which a client with several addresses leaves its router and tries them all
_ERROR, _EVENTS, _SETUP = Type.ERROR, Type.EVENTS, Type.SETUP
_PROBE = pack_body({"query": "delivered"})
_MEMBERS_KINDS = frozenset([int(each.kind) for each in events_for(Audience.MEMBER)])


# A frame that is kept until it is answered: type, payload, first and last request. A query has no number.
Request = tuple[Type, bytes, int, int]


class Bookmark(msgspec.Struct):
    """A session's state. With the unanswered requests, it is all that another process needs to resume the session."""

    session: str | None
    attempt: int
    welcome: Welcome | None
    requests: int
    answered: int
    set_ups_sent: int
    received: Received


class ClientSession:
    """`dial` drops the connection, with whatever is on its way, and opens a new one."""

    def __init__(
        self,
        login: Login,
        dial: Callable[[], Transmit],
        bookmark: Bookmark | None = None,
        kept: Iterable[Request] = (),
        *,
        new_token: Callable[[int], str] = secrets.token_hex,
        window: int = WINDOW,
    ) -> None:
        self.requests = 0
        self.answered = 0
        self.answers: deque[Answer] = deque()
        self.events: deque[Frame] = deque()
        self.welcome: Welcome | None = None
        self.missed = False
        self.link: Link | None = None  # none between two connections
        self.failure: Failure | None = None  # the router's last error, which ends the session unless it is resumable
        self.silent_beats = 0
        self.has_standbys = False
        self.confirmations: Confirmations | None = None  # once it is welcomed, if its login asks to confirm events
        self.is_probing = False
        self._login = replace(login, session=new_token(16))
        self._window = window
        self._dial = dial
        self._transmit: Transmit | None = None  # while a login is under way
        self._kept = deque(kept)
        self._queries: deque[Request] = deque()
        self._cursors = Cursors()
        self._set_ups_sent = self._set_ups_answered = 0
        self._is_leaving = False
        self.gives_up_unrun = False  # at the next welcome: requests that have not run by then are not sent again
        if bookmark is not None:
            self._login = replace(login, session=bookmark.session, attempt=bookmark.attempt)
            self.welcome, self.requests, self.answered = bookmark.welcome, bookmark.requests, bookmark.answered
            self._set_ups_sent, self._set_ups_answered = bookmark.set_ups_sent, bookmark.received.set_ups
            self._cursors = read_cursors(bookmark.received.cursors)
        self.log_in()

    @property
    def is_over(self) -> bool:
        return self.failure is not None and not self.failure.resumable

    @property
    def awaits_answers(self) -> bool:
        return bool(self._kept or self._queries) or self._set_ups_answered < self._set_ups_sent

    def log_in(self) -> None:
        """Use a new connection, so that no frame that was meant for an earlier connection is taken for a new one."""
        self.link, self.silent_beats = None, 0
        resumes = None if self.welcome is None else self._received()
        self._login = replace(self._login, attempt=self._login.attempt + 1, resumes=resumes)
        self._transmit = self._dial()
        self._transmit(Frame(Type.LOGIN, payload=pack_body(self._login)).pack())

    def send(self, kind: Type, payload: bytes, requests: int) -> None:
        first = self.requests + 1 if requests else 0
        self.requests += requests
        (self._kept if requests else self._queries).append((kind, payload, first, self.requests))
        if kind == _SETUP:
            self._set_ups_sent = self.requests
        if self.link is not None:
            self.link.send(kind, payload, first)

    def probe(self) -> None:
        """Ask for an answer that follows every event which the router holds for the port."""
        if not self.is_probing and self.confirmations is not None:
            self.is_probing = True
            self.send(Type.QUERY, _PROBE, 0)

    def confirm(self) -> None:
        if self.link is None or self.confirmations is None or self._is_leaving:
            return
        news = self.confirmations.take_news()
        if news is not None and not self.link.signal(Type.CONFIRM, pack_body(news)):
            self.confirmations.confirm_all_again()

    def leave(self) -> None:
        """Log out. Events that arrive from now on are ignored, so the exchange keeps them for the port's next login."""
        self._is_leaving = True
        if self.link is not None:
            confirmed = None if self.confirmations is None else self.confirmations.whole()
            self.link.signal(Type.LOGOUT, pack_body(replace(self._received(), confirmed=confirmed)))

    def step_away(self) -> None:
        """End the connection, but not the session."""
        if self.link is not None:
            self.link.signal(Type.LOGOUT, pack_body(replace(self._received(), stays=True)))

    def bookmark(self) -> Bookmark:
        login, counts = self._login, (self.requests, self.answered, self._set_ups_sent)
        return Bookmark(login.session, login.attempt, self.welcome, *counts, self._received())

    def beat(self) -> None:
        self.silent_beats += 1
        if self.link is None:
            if not self.is_over and (self._transmit is None or self.silent_beats > LOGIN_RETRY_BEATS):
                self.log_in()
        elif self._is_leaving:
            self.leave()
        elif self.has_standbys and self.silent_beats > FAILOVER_BEATS:
            self.log_in()
        else:
            self.link.beat()
            self.confirm()

    def receive(self, data: bytes | memoryview) -> None:
        frame = read_frame(data)
        if self.is_over:
            return
        if frame.type == _ERROR:
            was_logged_in, self.link, self._transmit = self.link is not None, None, None
            self.failure = read_body(frame.payload, Failure)
            if was_logged_in and self.failure.resumable:
                self.log_in()  # a login that is turned away waits for the next beat instead
        elif self.link is not None:
            self.silent_beats = 0
            if not self._is_leaving and self.link.receive(frame):
                self._accept(frame)
        elif frame.type == Type.WELCOME and self._transmit is not None:
            self._resume(read_body(frame.payload, Welcome), Link(self._transmit, window=self._window))

    def _resume(self, welcome: Welcome, link: Link) -> None:
        if not self.answered <= welcome.requests_run <= self.requests:
            self.failure = Failure("the exchange has lost commands that it had answered", welcome.requests_run)
            return
        self.welcome, self.link, self.failure, self.silent_beats = welcome, link, None, 0
        self.missed |= welcome.missed
        if self.confirmations is not None:
            self.confirmations.confirm_all_again()
        elif welcome.confirms:
            self.confirmations = Confirmations(_MEMBERS_KINDS, welcome.beyond, welcome.sequence + 1)
        if self._is_leaving:
            self.leave()
            return
        if self.gives_up_unrun:
            self.gives_up_unrun, self.requests = False, welcome.requests_run
            self._kept = deque([request for request in self._kept if request[-1] <= self.requests])
            self._set_ups_sent = min(self._set_ups_sent, self._set_ups_answered)
        for kind, payload, first, last in self._kept:
            if last > welcome.requests_run:
                link.send(kind, payload, first)
        for kind, payload, _, _ in self._queries:
            link.send(kind, payload)

    def _accept(self, frame: Frame) -> None:
        if frame.type == _EVENTS:
            if frame.payload:
                self._cursors.advance(frame.payload)
                self.events.append(frame)
            self.answered = max(self.answered, frame.mark)
            while self._kept and self._kept[0][-1] <= self.answered:
                self._kept.popleft()
        elif frame.type == Type.ANSWER:
            answer = read_body(frame.payload, Answer)
            answer.is_to_a_query = not frame.mark
            if frame.mark:
                self._set_ups_answered = frame.mark
            elif self._queries and self._queries.popleft()[1] is _PROBE:
                self.is_probing = False
                return
            self.answers.append(answer)

    def _received(self) -> Received:
        return Received(self._cursors.pack(), self._set_ups_answered)
