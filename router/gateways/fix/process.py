"""The gateway process, which accepts connections and gives each one that has work a bounded share of each turn.

The process keeps no state of its own that must survive it. Each connection commits its own port's store before it sends
anything, as `connection.py` explains, so a failure on one connection ends only that connection.
"""

import gc
import sqlite3
import time
import traceback

import zmq

from router.gateways.fix.connection import FixConnection
from router.gateways.fix.protocol import framing
from router.gateways.fix.settings import GatewaySettings, tls_context
from strikebook._server.role import HEARTBEAT_MS
from strikebook._server.supervision import AnyRequest, ControlReply, GatewayStatus, GetGatewayStatus, Heartbeat
from strikebook._server.tcp import TcpServer
from strikebook.errors import StrikebookError, brief
from strikebook.wire.sockets import Socket

MAX_SESSIONS = 1000
MAX_PENDING_LOGONS = 128  # connections that have not logged on; the oldest is dropped to make room
_ALARMS_A_MINUTE = 30


class Alarms:
    """Alarms that wait for the supervisor to take them, limited to so many a minute."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._minute_ends = 0.0
        self._left = 0

    def add(self, text: str) -> None:
        if time.monotonic() >= self._minute_ends:
            self._minute_ends, self._left = time.monotonic() + 60, _ALARMS_A_MINUTE
        self._left -= 1
        if self._left >= 0:
            self._texts.append(text + "; no more are told this minute" * (self._left == 0))

    def take(self) -> list[str]:
        texts, self._texts = self._texts, []
        return texts


class FixGateway:
    """The `Role` that a gateway process runs."""

    sockets: tuple[Socket, ...] = ()

    def __init__(self, settings: GatewaySettings) -> None:
        tls = None if settings.certificate is None else tls_context(settings.certificate, settings.private_key)
        zmq.Context.instance().set(zmq.MAX_SOCKETS, 4 * (MAX_SESSIONS + MAX_PENDING_LOGONS))
        gc.set_threshold(50_000)  # a turn makes thousands of objects, and frees them without the collector
        self._settings = settings
        self._server = TcpServer(settings.listener, tls)
        self.files = [self._server.selector.fileno()]
        self._connections: dict[FixConnection, None] = {}  # oldest first
        self._busy: dict[FixConnection, None] = {}
        # Anybody can cause an alarm about a connection, and must not crowd out those about a port's session.
        self._connection_alarms, self._session_alarms = Alarms(), Alarms()
        self._next_heartbeat = 0.0
        self._messages = 0
        self._is_draining = False

    def turn(self) -> int:
        connections, self._busy = self._busy, {}
        for owner in self._server.ready():
            if isinstance(owner, FixConnection):
                connections[owner] = None
            else:
                self._accept()
        if is_heartbeat := time.monotonic() >= self._next_heartbeat:
            self._next_heartbeat = time.monotonic() + HEARTBEAT_MS / 1000
        for connection in list(self._connections if is_heartbeat else connections):
            if connection in self._connections:
                self._serve(connection, is_heartbeat)
        return 0 if self._busy else max(int(1000 * (self._next_heartbeat - time.monotonic())) + 1, 0)

    def _accept(self) -> None:
        for tcp in self._server.accept():
            pending = [connection for connection in self._connections if connection.port is None]
            if self._is_draining or len(self._connections) - len(pending) >= MAX_SESSIONS:
                why = "the gateway is full, or stopping"
                self._connection_alarms.add(f"a FIX connection from {tcp.peer} was refused: {why}")
                tcp.close()
                continue
            if len(pending) >= MAX_PENDING_LOGONS:
                # Prefer to drop a connection that has not yet sent its Logon.
                oldest = min(pending, key=lambda connection: bool(connection.session.theirs))
                self._drop(oldest, f"{MAX_PENDING_LOGONS} others are waiting to log on")
            self._connections[FixConnection(tcp, self._settings, self._server.selector, time.time())] = None

    def _serve(self, connection: FixConnection, is_heartbeat: bool) -> None:
        """Give the connection its turn. Any error ends only that connection."""
        try:
            before = connection.session.messages_read
            if connection.turn(time.time(), is_heartbeat):
                self._busy[connection] = None
            self._messages += connection.session.messages_read - before
        except (StrikebookError, sqlite3.Error, OSError) as error:
            self._drop(
                connection, f"{'its store failed: ' * isinstance(error, sqlite3.Error)}{error}", is_committed=False
            )
        except Exception as error:
            traceback.print_tb(error.__traceback__)  # not its text, which might quote a password
            self._drop(connection, f"the gateway met a fault of its own, {type(error).__name__}", is_committed=False)
        else:
            while connection.session.alarms:
                self._session_alarms.add(f"FIX port {connection.session.theirs}: {connection.session.alarms.pop(0)}")
            if connection.is_done:
                was_a_session = connection.session.is_logged_on or "TLS" in (connection.tcp.failure or "")
                self._drop(
                    connection, connection.session.why_it_ended or (connection.tcp.failure if was_a_session else None)
                )

    def _drop(self, connection: FixConnection, why: str | None, is_committed: bool = True) -> None:
        del self._connections[connection]
        connection.close(is_committed)
        if why is not None and not self._is_draining:
            who = f" of {brief(connection.session.theirs)}" if connection.session.theirs else ""
            self._connection_alarms.add(f"the FIX connection{who} from {connection.tcp.peer} has ended: {why}")

    def handle(self, request: AnyRequest) -> ControlReply:
        if isinstance(request, GetGatewayStatus):
            sessions = sorted(each.session.theirs for each in self._connections if each.session.is_logged_on)
            return request.reply(GatewayStatus(not framing.__file__.endswith(".py"), sessions, self._messages))
        raise request.unhandled_by(self)

    def heartbeat(self) -> Heartbeat:
        return Heartbeat(self._session_alarms.take() + self._connection_alarms.take())

    def drain(self) -> bool:
        if not self._is_draining:
            self._is_draining = True
            for connection in list(self._connections):
                connection.session.set_time(time.time())
                connection.session.log_out("the exchange is stopping")
                self._serve(connection, False)
        return not self._connections

    def close(self) -> None:
        for connection in list(self._connections):
            self._drop(connection, None)
        self._server.close()
