"""A socket on which members or the operator log in, and the lines on it."""

import hashlib
from collections.abc import Callable
from typing import Protocol

from router.reference.reference_data import ReferenceData
from router.sequencing.sequencer import Sequencer
from router.sessions.connection import MemberConnection
from router.sessions.order_names import lacks_a_series
from router.sessions.session import RouterSession
from router.sessions.table import SessionTable
from strikebook.errors import LoginRefused, ProtocolError
from strikebook.messages import codes
from strikebook.wire import sockets
from strikebook.wire.bodies import Confirmed, Failure, Login, Received, Welcome, pack_body, read_body
from strikebook.wire.cursors import EVENT_NAME, MAX_BEYOND, read_cursors
from strikebook.wire.frames import MAX_FRAME, Frame, Type, read_frame

MAX_SESSIONS = 4096  # logged in on one listener; and the operator's, logged in or not
MAX_LOGIN = 1024  # bytes, and 12 more for each class
ABSENT_BEATS = 2400  # for which one of the operator's sessions can be resumed; a port's lasts until its next login
MAX_HELD = 64 << 20  # bytes of one session's requests, behind a cancel or modify whose order is being looked for
_QUEUE = 64  # frames that ZeroMQ reads ahead from each peer
_FRAMES_A_TURN = 256
_FRAME_OVERHEAD = 200


class RequestHandler(Protocol):
    """Where a listener takes its sessions' requests."""

    directory: ReferenceData
    sequencer: Sequencer
    roster: SessionTable

    def on_request(self, session: RouterSession, frame: Frame) -> None: ...

    def on_presence(self, port: int, connected: bool) -> None: ...

    def commit(self) -> None: ...

    def confirm(self) -> None: ...


class Listener:
    """The operator's: whoever can reach it has the operator's authority."""

    def __init__(self, address: str, intake: RequestHandler) -> None:
        self.socket = sockets.listen(address, MAX_FRAME, _QUEUE)
        self.lines: dict[bytes, MemberConnection] = {}
        self.holding: list[MemberConnection] = []  # those that have begun to, since somebody last took this list
        self._intake = intake
        self._directory = intake.directory
        self._roster = intake.roster

    def receive(self, has_room: Callable[[], bool]) -> None:
        for identity, data in self.socket.routed_arrivals(_FRAMES_A_TURN):
            try:
                if data is None:
                    raise ProtocolError("a message must have exactly one part")
                self._on_frame(identity, read_frame(data), data)
            except (ProtocolError, LoginRefused) as error:
                self._refuse(identity, Failure(str(error)))
            if not has_room():
                return

    def _on_frame(self, identity: bytes, frame: Frame, data: memoryview) -> None:
        line = self.lines.get(identity)
        if line is None:
            if frame.type != Type.LOGIN:
                self._refuse(identity, Failure("this connection is not logged in", resumable=True))
            elif len(frame.payload) > MAX_LOGIN + 12 * len(self._directory.class_names):
                raise ProtocolError(f"a login is at most {MAX_LOGIN} bytes, besides its cursors")
            else:
                self._log_in(identity, read_body(frame.payload, Login), data)
            return
        line.silent_beats = 0
        if frame.type == Type.RESEND and not line.may_resend():
            frame = Frame(Type.HEARTBEAT, frame.number, frame.ack)
        if line.link.receive(frame) or frame.type == Type.LOGOUT:
            if line.held or (frame.type == Type.COMMANDS and lacks_a_series(frame.payload)):
                self._hold(line, frame)
            else:
                self._act_on(line, frame)
        elif frame.type == Type.CONFIRM:
            self._confirm(line.session, read_body(frame.payload, Confirmed))
        elif frame.type < Type.COMMANDS and frame.type not in (Type.HEARTBEAT, Type.RESEND, Type.LOGIN):
            raise ProtocolError(f"a session may not send a frame of type {frame.type}")

    def _act_on(self, line: MemberConnection, frame: Frame) -> None:
        if frame.type != Type.LOGOUT:
            self._intake.on_request(line.session, frame)
            return
        received = read_body(frame.payload, Received) if frame.payload else Received()
        self._learn(line.session, received)
        if received.stays:
            self.drop(line, "it has left")
        else:
            self._refuse(line.identity, Failure("logged out"))

    def _hold(self, line: MemberConnection, frame: Frame) -> None:
        if not line.held:
            self.holding.append(line)
        line.held.append(frame)
        line.held_bytes += len(frame.payload) + _FRAME_OVERHEAD
        if line.held_bytes > MAX_HELD:
            self.drop(line, f"more than {MAX_HELD >> 20} MB of requests were waiting")

    def release(self, line: MemberConnection, payload: bytes) -> None:
        """Act on the first frame that the line holds, with this for its payload."""
        frame = line.held.popleft()
        line.held_bytes -= len(frame.payload) + _FRAME_OVERHEAD
        try:
            self._act_on(line, Frame(frame.type, frame.number, frame.ack, frame.mark, payload))
        except ProtocolError as error:
            self._refuse(line.identity, Failure(str(error)))

    def _log_in(self, identity: bytes, login: Login, data: memoryview) -> None:
        if self._resume(identity, login, codes.NO_PORT):
            return
        ours = [session for session in self._roster.sessions.values() if session.port is None]
        if len(ours) >= MAX_SESSIONS and (absent := max(ours, key=lambda session: session.absent_beats)).line is None:
            self.close_session(absent, "it was not resumed in time")
        self._check_room()
        observes_after = self._intake.sequencer.last_sequence if login.observes else None
        self._welcome(identity, login, self._roster.open(secret_of(identity, login, 0), codes.NO_PORT, observes_after))

    def _resume(self, identity: bytes, login: Login, port: int) -> bool:
        """Return whether the login is for a session that has been open before."""
        self._intake.confirm()  # a router that has been replaced would answer from an old state
        secret = secret_of(identity, login, port)
        session = None if login.session is None else self._roster.by_secret.get(secret)
        if session is None:
            if login.session is not None and secret in self._roster.endings:
                self._refuse(identity, self._roster.endings[secret])
                return True
            if login.resumes is not None:
                raise LoginRefused("the session has ended, and cannot be resumed")
            return False
        if login.attempt > session.attempt:
            if session.line is None:
                self._check_room()
            if login.resumes is not None:
                self._learn(session, login.resumes)
            if session.line is not None:
                del self.lines[session.line.identity]  # the port has not been away, so nothing is cancelled
            self._welcome(identity, login, session)
        return True

    def _check_room(self) -> None:
        if len(self.lines) >= MAX_SESSIONS:
            raise LoginRefused(f"{MAX_SESSIONS} sessions are logged in already")

    def _learn(self, session: RouterSession, received: Received) -> None:
        """The session's line must not be used after this, since the outbox no longer matches what it sent."""
        cursors = read_cursors(received.cursors, len(self._directory.classes))
        if cursors.highest > self._intake.sequencer.last_sequence or received.set_ups > session.requests:
            raise ProtocolError("the client has had events that the exchange's journal does not hold")
        if received.confirmed is not None:
            self._confirm(session, received.confirmed)
        session.learn(0, received.set_ups)
        session.outbox.learn(cursors)
        session.outbox.drop_what_is_had()

    def _confirm(self, session: RouterSession, confirmed: Confirmed) -> None:
        cursors = read_cursors(confirmed.cursors, len(self._directory.classes))
        if not session.opened.confirms:
            raise ProtocolError("this session did not ask at its login to confirm events")
        if cursors.highest > self._intake.sequencer.last_sequence:
            raise ProtocolError("the client confirms events that the exchange's journal does not hold")
        names, rest = divmod(len(confirmed.beyond), EVENT_NAME.size)
        if rest or names > MAX_BEYOND:
            raise ProtocolError(f"beyond holds at most {MAX_BEYOND:,} events, of {EVENT_NAME.size} bytes each")
        session.confirm(cursors, confirmed.beyond)

    def _welcome(self, identity: bytes, login: Login, session: RouterSession) -> None:
        welcome = self._welcome_for(session)
        line = self.lines[identity] = MemberConnection(
            identity, sockets.Peer(self.socket, identity), session, welcome.heartbeats
        )
        session.line, session.attempt = None, login.attempt
        if session.port is not None:
            self._intake.on_presence(session.port.number, welcome.heartbeats)
        self._intake.commit()  # the client may rely on all that it is told
        if session.is_closed:
            del self.lines[identity]
        else:
            line.link.signal(Type.WELCOME, pack_body(welcome))
            session.attach(line)

    def _welcome_for(self, session: RouterSession) -> Welcome:
        ports = {name: port.number for name, port in self._directory.ports.items()}
        return Welcome(ports, requests_run=session.requests)

    def _refuse(self, identity: bytes, failure: Failure) -> None:
        if line := self.lines.get(identity):
            self._detach(line)
            self._roster.close(line.session, failure.text)
            self._intake.commit()
            line.say_why_it_ends(Failure(failure.text, line.session.requests))
        else:
            sockets.Peer(self.socket, identity).transmit(Frame(Type.ERROR, payload=pack_body(failure)).pack())

    def drop(self, line: MemberConnection, why: str, requests_run: int | None = None) -> None:
        """Its session can be resumed."""
        self._detach(line)
        line.say_why_it_ends(Failure(why, requests_run, resumable=True))

    def close_session(self, session: RouterSession, why: str) -> None:
        """Its client learns why when it tries to resume."""
        if session.line is not None:
            self.drop(session.line, why)
        self._roster.close(session, why)

    def _detach(self, line: MemberConnection) -> None:
        del self.lines[line.identity]
        line.session.line = None
        if line.session.port is not None:
            self._intake.on_presence(line.session.port.number, False)

    def beat(self) -> None:
        for line in list(self.lines.values()):
            if why := line.beat():
                self.drop(line, why)

    def end_the_absent(self) -> None:
        for session in list(self._roster.sessions.values()):
            if session.port is None and session.line is None:
                session.absent_beats += 1
                if session.absent_beats > ABSENT_BEATS:
                    self.close_session(session, "it was not resumed in time")

    def push_out(self) -> bool:
        """Send all that waits, without waiting for acknowledgements. Return whether it has all left."""
        for line in self.lines.values():
            line.link.window = 2 * line.link.backlog + 1
            line.link.flush()
        return not any(line.link.has_waiting and line.peer.connected for line in self.lines.values())

    def close(self, why: str, is_orderly: bool) -> None:
        """After an orderly stop every request that was admitted is in the journal."""
        for line in list(self.lines.values()):
            self.drop(line, why, line.session.requests if is_orderly else None)
        self.socket.close()


def secret_of(identity: bytes, login: Login, port: int) -> str:
    """Hashed, so that the journal holds nothing with which to take a session over."""
    chosen = identity if login.session is None else login.session.encode(errors="replace")
    return hashlib.blake2b(b"%d:%s" % (port, chosen), digest_size=16).hexdigest()
