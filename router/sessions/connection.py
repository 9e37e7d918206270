"""One connection of a session."""

from collections import deque
from typing import Any

from router.sessions.session import RouterSession
from strikebook.wire.bodies import Failure, pack_body
from strikebook.wire.frames import Frame, Type
from strikebook.wire.link import Link
from strikebook.wire.sockets import Peer

GRACE_BEATS = 20  # a connection outlives its connection by this many heartbeats, in case ZeroMQ reconnects it
SHORT_GRACE_BEATS = 1  # for a port that cancels on disconnect
SILENT_BEATS = 12  # for which such a port may say nothing
_IDLE_BEATS = 8  # a program that is not calling its client hears from the router only this often
_RESEND_COST = 20  # beats
_RESEND_BURST = 3


class MemberConnection:
    def __init__(self, identity: bytes, peer: Peer, session: RouterSession, owes_heartbeats: bool, window: int) -> None:
        self.identity = identity
        self.peer = peer
        self.session = session
        self.owes_heartbeats = owes_heartbeats
        self.link = Link(peer.transmit, session.on_acknowledged, window)
        self.key: str | None = None  # with which it logged in
        self.held: deque[Frame] = deque()  # requests that wait, in order, until the first one's orders have been found
        self.held_bytes = 0
        self.queries: deque[dict[str, Any]] = deque()  # the first is being answered
        self.silent_beats = 0
        self._missed_beats = 0  # in a row, that found no connection
        self._resend_debt = 0

    @property
    def is_current(self) -> bool:
        """What waited on one that has ended is dropped, and its client sends it again."""
        return self.session.link is self.link

    @property
    def is_responsive(self) -> bool:
        return self.peer.connected and self.silent_beats <= 2

    def beat(self) -> str | None:
        """Return why it should be dropped, if it should."""
        if self.silent_beats < _IDLE_BEATS or self.silent_beats % _IDLE_BEATS == 0:
            self.link.beat()
        self._resend_debt = max(self._resend_debt - 1, 0)
        self._missed_beats = 0 if self.peer.connected else self._missed_beats + 1
        # Counted in the router's own beats, so that a pause of its own is not held against anybody.
        self.silent_beats += 1
        if self.session.outbox.missed:
            return "some of its events are gone"  # which the next welcome says
        if self._missed_beats > (SHORT_GRACE_BEATS if self.owes_heartbeats else GRACE_BEATS):
            return "the connection was lost"
        return "its heartbeats stopped" if self.owes_heartbeats and self.silent_beats > SILENT_BEATS else None

    def may_resend(self) -> bool:
        """A few bytes ask for a whole window again, so only a few such requests are met. A real gap is told again."""
        if self._resend_debt > _RESEND_COST * (_RESEND_BURST - 1):
            return False
        self._resend_debt += _RESEND_COST
        return True

    def send_failure(self, failure: Failure) -> None:
        self.link.signal(Type.ERROR, pack_body(failure))
