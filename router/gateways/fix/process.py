"""The gateway's turn: accept, and give each connection that has something to do a bounded share."""

import gc
import sqlite3
import time
import traceback
from typing import Any

import zmq

from router.gateways.fix.connection import FixConnection
from router.gateways.fix.protocol import framing
from router.gateways.fix.settings import GatewaySettings, tls_context
from strikebook._server.role import BEAT_MS
from strikebook._server.tcp import TcpServer
from strikebook.errors import StrikebookError, brief
from strikebook.wire.sockets import Socket

MAX_SESSIONS = 1000
MAX_STRANGERS = 128  # that have not logged on; the oldest makes way for a new one
_ALARMS_A_MINUTE = 30


class Alarms:
    """Only so many are told."""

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


class Gateway:
    """A `Role`."""

    sockets: tuple[Socket, ...] = ()

    def __init__(self, settings: GatewaySettings) -> None:
        tls = None if settings.certificate is None else tls_context(settings.certificate, settings.private_key)
        zmq.Context.instance().set(zmq.MAX_SOCKETS, 4 * (MAX_SESSIONS + MAX_STRANGERS))
        gc.set_threshold(50_000)  # a turn makes thousands of objects, and frees them without the collector
        self._settings = settings
        self._server = TcpServer(settings.listener, tls)
        self.files = [self._server.selector.fileno()]
        self._callers: dict[FixConnection, None] = {}  # oldest first
        self._busy: dict[FixConnection, None] = {}
        # Anybody can cause an alarm about a connection, and must not crowd out those about a port's session.
        self._connection_alarms, self._session_alarms = Alarms(), Alarms()
        self._next_beat = 0.0
        self._messages = 0
        self._is_draining = False

    def turn(self) -> int:
        callers, self._busy = self._busy, {}
        for owner in self._server.ready():
            if isinstance(owner, FixConnection):
                callers[owner] = None
            else:
                self._accept()
        if is_beat := time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + BEAT_MS / 1000
        for caller in list(self._callers if is_beat else callers):
            if caller in self._callers:
                self._serve(caller, is_beat)
        return 0 if self._busy else max(int(1000 * (self._next_beat - time.monotonic())) + 1, 0)

    def _accept(self) -> None:
        for stream in self._server.accept():
            strangers = [caller for caller in self._callers if caller.port is None]
            if self._is_draining or len(self._callers) - len(strangers) >= MAX_SESSIONS:
                why = "the gateway is full, or stopping"
                self._connection_alarms.add(f"a FIX connection from {stream.peer} was refused: {why}")
                stream.close()
                continue
            if len(strangers) >= MAX_STRANGERS:
                # One that has sent its logon goes last.
                oldest = min(strangers, key=lambda caller: bool(caller.session.theirs))
                self._drop(oldest, f"{MAX_STRANGERS} others are waiting to log on")
            self._callers[FixConnection(stream, self._settings, self._server.selector, time.time())] = None

    def _serve(self, caller: FixConnection, is_beat: bool) -> None:
        """Whatever goes wrong ends only that connection."""
        try:
            before = caller.session.messages_read
            if caller.turn(time.time(), is_beat):
                self._busy[caller] = None
            self._messages += caller.session.messages_read - before
        except (StrikebookError, sqlite3.Error, OSError) as error:
            self._drop(caller, f"{'its store failed: ' * isinstance(error, sqlite3.Error)}{error}", is_committed=False)
        except Exception as error:
            traceback.print_tb(error.__traceback__)  # not its text, which might quote a password
            self._drop(caller, f"the gateway met a fault of its own, {type(error).__name__}", is_committed=False)
        else:
            while caller.session.alarms:
                self._session_alarms.add(f"FIX port {caller.session.theirs}: {caller.session.alarms.pop(0)}")
            if caller.is_done:
                was_a_session = caller.session.is_logged_on or "TLS" in (caller.stream.failure or "")
                self._drop(caller, caller.session.why_it_ended or (caller.stream.failure if was_a_session else None))

    def _drop(self, caller: FixConnection, why: str | None, is_committed: bool = True) -> None:
        del self._callers[caller]
        caller.close(is_committed)
        if why is not None and not self._is_draining:
            who = f" of {brief(caller.session.theirs)}" if caller.session.theirs else ""
            self._connection_alarms.add(f"the FIX connection{who} from {caller.stream.peer} has ended: {why}")

    def status(self) -> dict[str, Any]:
        sessions = sorted(caller.session.theirs for caller in self._callers if caller.session.is_logged_on)
        return {"compiled": not framing.__file__.endswith(".py"), "sessions": sessions, "messages": self._messages}

    def handle(self, request: dict[str, Any]) -> None:
        """It takes none."""

    def pulse(self) -> dict[str, Any]:
        return {"alarms": self._session_alarms.take() + self._connection_alarms.take()}

    def drain(self) -> bool:
        if not self._is_draining:
            self._is_draining = True
            for caller in list(self._callers):
                caller.session.set_time(time.time())
                caller.session.log_out("the exchange is stopping")
                self._serve(caller, False)
        return not self._callers

    def close(self) -> None:
        for caller in list(self._callers):
            self._drop(caller, None)
        self._server.close()
