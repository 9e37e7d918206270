"""A socket on which members or the operator log in, and the connections on it."""

import hashlib
from collections.abc import Callable
from typing import Protocol

from router.reference.reference_data import ReferenceData
from router.sequencing.sequencer import Sequencer
from router.sessions.connection import MemberConnection
from router.sessions.order_names import lacks_a_series
from router.sessions.session import RouterSession
from router.sessions.table import SessionTable
from strikebook._server.environment import Environment
from strikebook.errors import LoginRefused, ProtocolError
from strikebook.messages import codes
from strikebook.wire import sockets
from strikebook.wire.bodies import Confirmed, Failure, Login, Received, Welcome, pack_body, read_body
from strikebook.wire.cursors import EVENT_NAME, MAX_BEYOND, read_cursors
from strikebook.wire.frames import MAX_FRAME, Frame, Type, read_frame

MAX_SESSIONS = 4096  # the most logged in on one listener, and the most of the operator's in all
MAX_LOGIN = 1024  # bytes, and 12 more for each class
ABSENT_HEARTBEATS = 2400  # how long an operator's session can be resumed; a port's lasts until its next login
MAX_HELD = 64 << 20  # bytes of one session's requests, behind a cancel or modify whose order is being looked for
_QUEUE = 64  # frames that ZeroMQ reads ahead from each peer
_FRAMES_A_TURN = 256
_FRAME_OVERHEAD = 200


class RequestHandler(Protocol):
    """What a listener needs from the `CommandIntake`, to which it gives its sessions' requests."""

    reference: ReferenceData
    sequencer: Sequencer
    session_table: SessionTable

    def on_request(self, connection: MemberConnection, frame: Frame) -> None: ...

    def on_presence(self, port: int, connected: bool) -> None: ...

    def commit(self) -> None: ...

    def confirm(self) -> None: ...


class SessionListener:
    """Used as it is for the operator's socket: whoever can reach that socket has the operator's authority."""

    def __init__(self, address: str, intake: RequestHandler, environment: Environment) -> None:
        self._link_window = environment.limits.link_window
        self.socket = environment.listen(address, MAX_FRAME, _QUEUE)
        self.connections: dict[bytes, MemberConnection] = {}
        self.holding: list[MemberConnection] = []  # those that began to hold requests since this list was last taken
        self._intake = intake
        self._reference = intake.reference
        self._session_table = intake.session_table

    def connection_of(self, session: RouterSession) -> MemberConnection | None:
        return None if session.link is None else self.connections[session.identity]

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
        connection = self.connections.get(identity)
        if connection is None:
            if frame.type != Type.LOGIN:
                self._refuse(identity, Failure("this connection is not logged in", resumable=True))
            elif len(frame.payload) > MAX_LOGIN + 12 * len(self._reference.class_names):
                raise ProtocolError(f"a login is at most {MAX_LOGIN} bytes, besides its cursors")
            else:
                self._log_in(identity, read_body(frame.payload, Login), data)
            return
        connection.silent_heartbeats = 0
        if frame.type == Type.RESEND and not connection.may_resend():
            frame = Frame(Type.HEARTBEAT, frame.number, frame.ack)
        if connection.link.receive(frame) or frame.type == Type.LOGOUT:
            if connection.held or (frame.type == Type.COMMANDS and lacks_a_series(frame.payload)):
                self._hold(connection, frame)
            else:
                self._act_on(connection, frame)
        elif frame.type == Type.CONFIRM:
            self._confirm(connection.session, read_body(frame.payload, Confirmed))
        elif frame.type < Type.COMMANDS and frame.type not in (Type.HEARTBEAT, Type.RESEND, Type.LOGIN):
            raise ProtocolError(f"a session may not send a frame of type {frame.type}")

    def _act_on(self, connection: MemberConnection, frame: Frame) -> None:
        if frame.type != Type.LOGOUT:
            self._intake.on_request(connection, frame)
            return
        received = read_body(frame.payload, Received) if frame.payload else Received()
        self._apply_received(connection.session, received)
        if received.stays:
            self.drop(connection, "it has left")
        else:
            self._refuse(connection.identity, Failure("logged out"))

    def _hold(self, connection: MemberConnection, frame: Frame) -> None:
        if not connection.held:
            self.holding.append(connection)
        connection.held.append(frame)
        connection.held_bytes += len(frame.payload) + _FRAME_OVERHEAD
        if connection.held_bytes > MAX_HELD:
            self.drop(connection, f"more than {MAX_HELD >> 20} MB of requests were waiting")

    def release(self, connection: MemberConnection, payload: bytes) -> None:
        """Act on the first frame that the connection holds, with `payload` in place of the frame's own."""
        frame = connection.held.popleft()
        connection.held_bytes -= len(frame.payload) + _FRAME_OVERHEAD
        try:
            self._act_on(connection, Frame(frame.type, frame.number, frame.ack, frame.mark, payload))
        except ProtocolError as error:
            self._refuse(connection.identity, Failure(str(error)))

    def _log_in(self, identity: bytes, login: Login, data: memoryview) -> None:
        if self._resume(identity, login, codes.NO_PORT):
            return
        ours = [session for session in self._session_table.sessions.values() if session.port is None]
        if (
            len(ours) >= MAX_SESSIONS
            and (absent := max(ours, key=lambda session: session.absent_heartbeats)).link is None
        ):
            self.close_session(absent, "it was not resumed in time")
        self._check_room()
        observes_after = self._intake.sequencer.last_sequence if login.observes else None
        self._welcome(
            identity, login, self._session_table.open(secret_of(identity, login, 0), codes.NO_PORT, observes_after)
        )

    def _resume(self, identity: bytes, login: Login, port: int) -> bool:
        """Return whether the login is for a session that has been open before."""
        self._intake.confirm()  # a router that has been replaced would answer from an old state
        secret = secret_of(identity, login, port)
        session = None if login.session is None else self._session_table.by_secret.get(secret)
        if session is None:
            if login.session is not None and secret in self._session_table.endings:
                self._refuse(identity, self._session_table.endings[secret])
                return True
            if login.resumes is not None:
                raise LoginRefused("the session has ended, and cannot be resumed")
            return False
        if login.attempt > session.attempt:
            if session.link is None:
                self._check_room()
            if login.resumes is not None:
                self._apply_received(session, login.resumes)
            if session.link is not None:
                del self.connections[session.identity]  # the port has not been away, so nothing is cancelled
            self._welcome(identity, login, session)
        return True

    def _check_room(self) -> None:
        if len(self.connections) >= MAX_SESSIONS:
            raise LoginRefused(f"{MAX_SESSIONS} sessions are logged in already")

    def _apply_received(self, session: RouterSession, received: Received) -> None:
        """Take what the client says it has. The old link must not be used again, as it no longer matches the outbox."""
        cursors = read_cursors(received.cursors, len(self._reference.classes))
        if cursors.highest > self._intake.sequencer.last_sequence or received.set_ups > session.requests:
            raise ProtocolError("the client has had events that the exchange's journal does not hold")
        if received.confirmed is not None:
            self._confirm(session, received.confirmed)
        session.acknowledge(0, received.set_ups)
        session.outbox.acknowledge(cursors)
        session.outbox.drop_acknowledged()

    def _confirm(self, session: RouterSession, confirmed: Confirmed) -> None:
        cursors = read_cursors(confirmed.cursors, len(self._reference.classes))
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
        connection = self.connections[identity] = MemberConnection(
            identity, sockets.Peer(self.socket, identity), session, welcome.heartbeats, self._link_window
        )
        session.link, session.attempt = None, login.attempt
        if session.port is not None:
            self._intake.on_presence(session.port.number, welcome.heartbeats)
        self._intake.commit()  # the client may rely on all that it is told
        if session.is_closed:
            del self.connections[identity]
        else:
            connection.link.signal(Type.WELCOME, pack_body(welcome))
            session.attach(identity, connection.link)

    def _welcome_for(self, session: RouterSession) -> Welcome:
        ports = {name: port.number for name, port in self._reference.ports.items()}
        return Welcome(ports, requests_run=session.requests)

    def _refuse(self, identity: bytes, failure: Failure) -> None:
        if connection := self.connections.get(identity):
            self._detach(connection)
            self._session_table.close(connection.session, failure.text)
            self._intake.commit()
            connection.send_failure(Failure(failure.text, connection.session.requests))
        else:
            sockets.Peer(self.socket, identity).transmit(Frame(Type.ERROR, payload=pack_body(failure)).pack())

    def drop(self, connection: MemberConnection, why: str, requests_run: int | None = None) -> None:
        """End the connection. The session stays open, and can be resumed."""
        self._detach(connection)
        connection.send_failure(Failure(why, requests_run, resumable=True))

    def close_session(self, session: RouterSession, why: str) -> None:
        """End the session for good. The client is told why when it tries to resume."""
        if connection := self.connection_of(session):
            self.drop(connection, why)
        self._session_table.close(session, why)

    def _detach(self, connection: MemberConnection) -> None:
        del self.connections[connection.identity]
        connection.session.link = None
        if connection.session.port is not None:
            self._intake.on_presence(connection.session.port.number, False)

    def on_heartbeat(self) -> None:
        for connection in list(self.connections.values()):
            if why := connection.on_heartbeat():
                self.drop(connection, why)

    def close_absent_sessions(self) -> None:
        for session in list(self._session_table.sessions.values()):
            if session.port is None and session.link is None:
                session.absent_heartbeats += 1
                if session.absent_heartbeats > ABSENT_HEARTBEATS:
                    self.close_session(session, "it was not resumed in time")

    def push_out(self) -> bool:
        """Send all that waits, without waiting for acknowledgements. Return whether it has all left."""
        for connection in self.connections.values():
            connection.link.window = 2 * connection.link.backlog + 1
            connection.link.flush()
        return not any(
            connection.link.has_waiting and connection.peer.connected for connection in self.connections.values()
        )

    def close(self, why: str, is_orderly: bool) -> None:
        """After an orderly stop every request that was admitted is in the journal."""
        for connection in list(self.connections.values()):
            self.drop(connection, why, connection.session.requests if is_orderly else None)
        self.socket.close()


def secret_of(identity: bytes, login: Login, port: int) -> str:
    """The secret is hashed, so that the journal holds nothing with which to take a session over."""
    chosen = identity if login.session is None else login.session.encode(errors="replace")
    return hashlib.blake2b(b"%d:%s" % (port, chosen), digest_size=16).hexdigest()
