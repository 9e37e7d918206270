"""One connection of a session. A session outlives its connections, and has at most one at a time."""

from collections import deque
from typing import Any

from router.sessions.session import RouterSession
from strikebook.wire.bodies import Failure, pack_body
from strikebook.wire.frames import Frame, Type
from strikebook.wire.link import Link
from strikebook.wire.sockets import Peer

GRACE_HEARTBEATS = 20  # how long a lost connection is kept, in case ZeroMQ reconnects it
SHORT_GRACE_HEARTBEATS = 1  # for a port that cancels on disconnect
SILENT_HEARTBEATS = 12  # how long such a port may be silent
_IDLE_HEARTBEATS = 8  # a silent client gets a heartbeat only this often
_RESEND_COST = 20  # heartbeats
_RESEND_BURST = 3


class MemberConnection:
    def __init__(self, identity: bytes, peer: Peer, session: RouterSession, owes_heartbeats: bool, window: int) -> None:
        self.identity = identity
        self.peer = peer
        self.session = session
        self.owes_heartbeats = owes_heartbeats
        self.link = Link(peer.transmit, session.on_acknowledged, window)
        self.key: str | None = None  # the key with which the client logged in
        self.held: deque[Frame] = deque()  # requests that wait, in order, until the first one's orders have been found
        self.held_bytes = 0
        self.queries: deque[dict[str, Any]] = deque()  # the first is being answered
        self.silent_heartbeats = 0
        self._missed_heartbeats = 0  # consecutive heartbeats that could not be sent
        self._resend_debt = 0

    @property
    def is_current(self) -> bool:
        """False once the connection has ended.

        Its waiting requests are then dropped, and the client sends them again.
        """
        return self.session.link is self.link

    @property
    def is_responsive(self) -> bool:
        return self.peer.connected and self.silent_heartbeats <= 2

    def on_heartbeat(self) -> str | None:
        """Return the reason to drop the connection, if there is one."""
        if self.silent_heartbeats < _IDLE_HEARTBEATS or self.silent_heartbeats % _IDLE_HEARTBEATS == 0:
            self.link.beat()
        self._resend_debt = max(self._resend_debt - 1, 0)
        self._missed_heartbeats = 0 if self.peer.connected else self._missed_heartbeats + 1
        # Silence is counted in the router's heartbeats, so that a pause of the router is not held against a client.
        self.silent_heartbeats += 1
        if self.session.outbox.missed:
            return "some of its events are gone"  # the next welcome says so
        if self._missed_heartbeats > (SHORT_GRACE_HEARTBEATS if self.owes_heartbeats else GRACE_HEARTBEATS):
            return "the connection was lost"
        return "its heartbeats stopped" if self.owes_heartbeats and self.silent_heartbeats > SILENT_HEARTBEATS else None

    def may_resend(self) -> bool:
        """Limit the rate of `RESEND` requests, since each small request makes the router send a whole window again.

        A client with a real gap asks again.
        """
        if self._resend_debt > _RESEND_COST * (_RESEND_BURST - 1):
            return False
        self._resend_debt += _RESEND_COST
        return True

    def send_failure(self, failure: Failure) -> None:
        self.link.signal(Type.ERROR, pack_body(failure))
