"""A socket on which members or the operator log in, and the sessions on it."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from router.directory import Directory
from router.fanout import Mailbox
from router.sessions import MAX_UNREAD, PortState, Session
from strikebook import passwords
from strikebook.errors import LoginRefused, ProtocolError, brief
from strikebook.wire import sockets
from strikebook.wire.frames import (
    MAX_FRAME,
    Failure,
    Frame,
    Login,
    Type,
    Welcome,
    pack_body,
    read_body,
    read_frame,
)

MAX_SESSIONS = 4096  # on one listener
MAX_LOGIN = 1024  # bytes
GRACE_BEATS = 20  # a session outlives its connection by this many heartbeats, in case it reconnects
SILENT_BEATS = 12  # for which a port that cancels on disconnect may say nothing
BRIEF_GRACE_BEATS = 1  # and its grace
_IDLE_BEATS = 8  # a program that is not calling its client hears from the router only this often
_RESEND_COST = 20  # beats
_RESEND_BURST = 3
_QUEUE = 64  # frames that ZeroMQ reads ahead from each peer
_FRAMES_A_TURN = 256
_WRONG_LOGIN = "unknown port, or wrong password"


class PasswordCheck(NamedTuple):
    identity: bytes
    verdict: Future[bool]


class Listener:
    """The operator's: whoever can reach it has the operator's authority."""

    def __init__(self, address: str, directory: Directory, on_request: Callable[[Session, Frame], None]) -> None:
        self.socket = sockets.listen(address, MAX_FRAME, _QUEUE)
        self.address = self.socket.last_endpoint.decode()  # type: ignore[union-attr]
        self.sessions: dict[bytes, Session] = {}
        self._directory = directory
        self.observers: list[Mailbox] = []
        self._on_request = on_request

    def receive(self, has_room: Callable[[], bool]) -> None:
        for identity, data in sockets.routed_arrivals(self.socket, _FRAMES_A_TURN):
            try:
                if data is None:
                    raise ProtocolError("a message must have exactly one part")
                self._on_frame(identity, read_frame(data))
            except (ProtocolError, LoginRefused) as error:
                self._refuse(identity, str(error))
            if not has_room():
                return

    def _on_frame(self, identity: bytes, frame: Frame) -> None:
        session = self.sessions.get(identity)
        if session is None:
            if frame.type != Type.LOGIN:
                raise ProtocolError("this connection is not logged in")
            if len(frame.payload) > MAX_LOGIN:
                raise ProtocolError(f"a login is at most {MAX_LOGIN} bytes")
            self._log_in(identity, read_body(frame.payload, Login))
            return
        session.silent_beats = 0
        if frame.type == Type.RESEND and not _may_resend(session):
            frame = frame._replace(type=Type.HEARTBEAT)
        if session.link.receive(frame):
            self._on_request(session, frame)
        elif frame.type == Type.LOGOUT:
            self.end(session, "logged out")
        elif frame.type < Type.COMMANDS and frame.type not in (Type.HEARTBEAT, Type.RESEND):
            raise ProtocolError(f"a session may not send a frame of type {frame.type}")

    def _log_in(self, identity: bytes, login: Login) -> None:
        welcome = Welcome({name: port.number for name, port in self._directory.ports.items()})
        session = self._open(identity, None, welcome)
        if login.observes:
            self.observers.append(session.mailbox)

    def _open(self, identity: bytes, port: PortState | None, welcome: Welcome) -> Session:
        if len(self.sessions) >= MAX_SESSIONS:
            raise LoginRefused(f"{MAX_SESSIONS} sessions are logged in already")
        session = self.sessions[identity] = Session(identity, sockets.Peer(self.socket, identity), port)
        session.owes_heartbeats = welcome.heartbeats
        session.link.signal(Type.WELCOME, pack_body(welcome))
        return session

    def _refuse(self, identity: bytes, text: str) -> None:
        if session := self.sessions.get(identity):
            self.end(session, text)
        else:
            sockets.Peer(self.socket, identity).transmit(Frame(Type.ERROR, payload=pack_body(Failure(text))).pack())

    def end(self, session: Session, why: str) -> None:
        session.say_why_it_ends(why)
        session.ended = True
        del self.sessions[session.identity]
        if session.mailbox in self.observers:
            self.observers.remove(session.mailbox)

    def beat(self) -> None:
        for session in list(self.sessions.values()):
            if session.silent_beats < _IDLE_BEATS or session.silent_beats % _IDLE_BEATS == 0:
                session.link.beat()
            session.resend_debt = max(session.resend_debt - 1, 0)
            session.missed_beats = 0 if session.peer.connected else session.missed_beats + 1
            # Counted in the router's own beats, so that a pause of its own is not held against anybody.
            session.silent_beats += 1
            if session.missed_beats > (BRIEF_GRACE_BEATS if session.owes_heartbeats else GRACE_BEATS):
                self.end(session, "the connection was lost")
            elif session.owes_heartbeats and session.silent_beats > SILENT_BEATS:
                self.end(session, "its heartbeats stopped")

    def push_out(self) -> bool:
        """Send all that waits, without waiting for acknowledgements. Return whether it has all left."""
        for session in self.sessions.values():
            session.link.window = 2 * MAX_UNREAD
            session.link.flush()
        return not any(session.link.has_waiting and session.peer.connected for session in self.sessions.values())

    def close(self, why: str) -> None:
        for session in list(self.sessions.values()):
            self.end(session, why)
        self.socket.close()


def _may_resend(session: Session) -> bool:
    """A few bytes ask for a whole window again, so only a few such requests are met. A real gap is reported again."""
    if session.resend_debt > _RESEND_COST * (_RESEND_BURST - 1):
        return False
    session.resend_debt += _RESEND_COST
    return True


class MemberListener(Listener):
    """A port logs in once at a time. Where other accounts can connect, it needs a password."""

    def __init__(
        self,
        address: str,
        directory: Directory,
        on_request: Callable[[Session, Frame], None],
        ports: dict[str, PortState],
        needs_password: bool,
        on_presence: Callable[[int, bool], None],
    ) -> None:
        super().__init__(address, directory, on_request)
        self._ports = ports
        self._on_presence = on_presence
        self._needs_password = needs_password
        # A hash takes tens of milliseconds, which no order should wait for.
        self._checker = ThreadPoolExecutor(1)
        self.checks: dict[str, PasswordCheck] = {}

    def _log_in(self, identity: bytes, login: Login) -> None:
        port = self._directory.ports.get(login.port or "")
        if port is None:
            raise LoginRefused(_WRONG_LOGIN if self._needs_password else f"unknown port {brief(login.port)}")
        if port.password_hash is None:
            if self._needs_password:
                raise LoginRefused(f"port {port.name} has no password, and this address takes no login without one")
            self._admit(identity, port.name)
        elif login.password is None:
            raise LoginRefused(f"port {port.name} needs its password")
        elif port.name in self.checks:
            raise LoginRefused(f"another login to port {port.name} is being checked")
        else:
            verdict = self._checker.submit(passwords.matches, login.password, port.password_hash)
            self.checks[port.name] = PasswordCheck(identity, verdict)

    def finish_checks(self) -> None:
        for name in [name for name, check in self.checks.items() if check.verdict.done()]:
            identity, verdict = self.checks.pop(name)
            try:
                if not verdict.result():
                    raise LoginRefused(_WRONG_LOGIN)
                self._admit(identity, name)
            except LoginRefused as error:
                self._refuse(identity, str(error))

    def _admit(self, identity: bytes, name: str) -> None:
        if identity in self.sessions:
            raise LoginRefused("one connection carries one login")
        port = self._ports[name]
        if port.session is not None:
            port.session.link.beat()
            if port.session.peer.connected:
                raise LoginRefused(f"port {name} is already logged in")
            self.end(port.session, "the port logged in again")
        known = self._directory.ports[name]
        welcome = Welcome({name: known.number}, port.missed, known.cancel_on_disconnect, known.firm)
        port.log_in(self._open(identity, port, welcome))
        if known.cancel_on_disconnect:
            self._on_presence(known.number, True)

    def end(self, session: Session, why: str) -> None:
        super().end(session, why)
        assert session.port is not None
        session.port.log_out()
        if session.owes_heartbeats:
            self._on_presence(self._directory.ports[session.port.name].number, False)

    def close(self, why: str) -> None:
        self._checker.shutdown(wait=False, cancel_futures=True)
        super().close(why)
