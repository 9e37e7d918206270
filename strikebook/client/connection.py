"""A `ClientSession` on a ZeroMQ socket, with blocking waits, timeouts and a thread that keeps an idle session alive."""

import threading
import time
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from strikebook.client.confirmations import Confirmations
from strikebook.client.dialer import Dialer
from strikebook.client.session import LOGIN_RETRY_BEATS, ClientSession
from strikebook.errors import InputError, LoginRefused, StrikebookError, Unreachable
from strikebook.wire import sockets
from strikebook.wire.bodies import Answer, Login, Welcome, pack_body
from strikebook.wire.frames import HEADER, MAX_FRAME, MAX_UNANSWERED, Frame, Type
from strikebook.wire.keys import PortKey
from strikebook.wire.link import Transmit

MAX_PAYLOAD = MAX_FRAME - HEADER.size
MAX_UNREAD = 512 << 20  # bytes of events that the program has not taken
_BEAT_SECONDS = 0.25
_RETRY_SECONDS = 0.001
_LEAVING_SECONDS = 1.0
_PROBE_SILENCE = 1.0  # seconds, after which a probe is no longer waited for
_CONFIRM_SECONDS = 0.01  # between confirmations on average, so that they cost a busy program little
_CONFIRM_BURST_SECONDS = 1.0  # of unused confirmations that a quiet program may spend at once
_SENDS_BETWEEN_READS = 32
_FRAMES_A_READ = 256
_KEY_REFUSED = "the exchange does not know this key, or has revoked it"

Address = str | Callable[[], str]  # or how to find it, since an exchange that starts again may listen elsewhere


class Connection:
    """The connection ends after `timeout` seconds without any frame from the exchange. Heartbeats count as frames."""

    def __init__(
        self,
        address: Address,
        login: Login,
        timeout: float,
        key: PortKey | None = None,
        has_keepalive_thread: bool = True,
    ) -> None:
        self.ended: str | None = None
        self.while_waiting: Callable[[], None] | None = None  # called with each heartbeat
        self._locate = address
        self._dialer = Dialer(address if isinstance(address, str) else address(), key)
        self._timeout = timeout
        self._unread = self._counted = 0  # bytes and frames of events
        self._silence = self._next_confirm = 0.0
        self._lock = (
            threading.RLock()
        )  # the socket is shared only with the thread that keeps an idle program's session alive
        self._next_beat = time.monotonic() + _BEAT_SECONDS
        self._waiter = sockets.Waiter([])
        self._socket: sockets.Socket | None = None
        # Through a weak reference, so that a client which its program has dropped goes at once, with its socket.
        self._session = ClientSession(login, partial(_dial, weakref.ref(self)))
        self._session.has_standbys = self._dialer.has_several
        self.answers: deque[Answer] = self._session.answers
        try:
            self.welcome = self._wait_for_welcome()
        except BaseException:
            self._disconnect()
            raise
        if has_keepalive_thread:
            threading.Thread(target=_keep_alive, args=(weakref.ref(self),), daemon=True).start()

    @property
    def requests(self) -> int:
        return self._session.requests

    @property
    def answered(self) -> int:
        return self._session.answered

    @property
    def missed(self) -> bool:
        return self._session.missed

    @property
    def confirmations(self) -> Confirmations | None:
        return self._session.confirmations

    @property
    def awaits_probe(self) -> bool:
        """A probe is given up when the exchange is silent, so that the program can still read what has arrived."""
        return self._session.is_probing and not self.ended and self._silence < _PROBE_SILENCE

    @property
    def unread(self) -> int:
        """The bytes of events that have arrived and that the program has not taken."""
        return self._unread

    def dial(self) -> Transmit:
        self._disconnect()
        transmit = self._dialer.dial()
        self._socket = self._dialer.socket
        self._waiter = sockets.Waiter(self._dialer.sockets)
        return transmit

    def _disconnect(self) -> None:
        self._waiter, self._socket = sockets.Waiter([]), None
        self._dialer.hang_up()

    def _wait_for_welcome(self) -> Welcome:
        while self._session.welcome is None:
            if self._session.failure is not None and self._session.is_over:
                raise LoginRefused(self._session.failure.text)
            if self.ended == _KEY_REFUSED:
                raise LoginRefused(_KEY_REFUSED)
            if self.ended:
                raise Unreachable(self._dialer.why_no_answer(self._timeout))
            self.wait(self._timeout - self._silence)
        return self._session.welcome

    def send(self, kind: Type, payload: bytes, requests: int) -> None:
        """Waits while too many requests are unanswered, and returns once the frame is on its way."""
        if len(payload) > MAX_PAYLOAD:
            raise InputError(f"a request of {len(payload):,} bytes is over the limit of {MAX_PAYLOAD:,}")
        if self._unread > MAX_UNREAD:
            raise StrikebookError(f"more than {MAX_UNREAD >> 20} MB of events are unread; read some first")
        session = self._session
        with self._lock:
            while self.ended or session.link is None or session.requests + requests - session.answered > MAX_UNANSWERED:
                self._wait(None, None)
            session.send(kind, payload, requests)
            if session.link.sent % _SENDS_BETWEEN_READS == 0:
                self.read()
            while session.link is not None and session.link.has_waiting:
                session.link.flush()
                self._wait(_RETRY_SECONDS, None)

    def offer(self, kind: Type, payload: bytes, requests: int) -> bool:
        """Send without waiting. Return False, and send nothing, where `send` would wait."""
        session = self._session
        if (
            session.link is None
            or session.link.has_waiting
            or session.requests + requests - session.answered > MAX_UNANSWERED
        ):
            return False
        session.send(kind, payload, requests)
        return True

    def poll(self, waited: float) -> bool:
        """For a program that does its own waiting, on `files`. Return whether it must call again at once."""
        self._wait(0, None)
        self._read_or_count(min(waited, 2 * _BEAT_SECONDS))
        return self._dialer.answering() is not None

    def probe(self) -> None:
        """Once `awaits_probe` is false, the events have come that the exchange held for the port at this call."""
        with self._lock:
            if not self.ended:
                self.read()
                self._session.probe()

    def confirm(self, at_once: bool = False) -> bool:
        """Confirm the events that the program has dealt with. Return False if that is left to the next heartbeat."""
        now = time.monotonic()
        if self.ended or not (at_once or now >= self._next_confirm):
            return False
        self._next_confirm = min(now, max(self._next_confirm, now - _CONFIRM_BURST_SECONDS)) + _CONFIRM_SECONDS
        with self._lock:
            self._session.confirm()
        return True

    def ask(self, kind: Type, body: object) -> Answer:
        """Send a set-up command, which counts as a request, or a query. Wait for its answer."""
        self.send(kind, pack_body(body), int(kind == Type.SETUP))
        with self._lock:
            while not self.answers:
                self._wait(None, None)
        return self.answers.popleft()

    def wait(self, seconds: float | None = None, also: int | None = None) -> bool:
        """Wait for a frame, for one heartbeat period at most. Return whether the file `also` can be read."""
        with self._lock:
            return self._wait(seconds, also)

    def _wait(self, seconds: float | None, also: int | None) -> bool:
        if self.ended:
            raise Unreachable(self._why_it_ended())
        started = time.monotonic()
        if started >= self._next_beat:
            self._beat()
            if self.while_waiting:
                self.while_waiting()
        seconds = _BEAT_SECONDS if seconds is None else min(max(seconds, 0), _BEAT_SECONDS)
        ready = self._waiter.wait(-int(-seconds * 1000 // 1), also)
        # Capped, so that time for which this process was suspended is not held against the exchange.
        self._read_or_count(min(time.monotonic() - started, 2 * _BEAT_SECONDS))
        return also in ready

    def _beat(self) -> None:
        self._next_beat = time.monotonic() + _BEAT_SECONDS
        if self._session.link is None and self._dialer.key_was_refused:
            self.ended = _KEY_REFUSED
            return
        if self._session.silent_beats >= LOGIN_RETRY_BEATS and not isinstance(self._locate, str):
            with suppress(Unreachable):
                if (address := self._locate()) != self._dialer.address:
                    self._dialer.address = address
                    self._session.log_in()
        self._session.beat()

    def _read_or_count(self, waited: float) -> None:
        self._silence += waited
        self.read()
        if self._silence >= self._timeout and not self.ended:
            said = "" if self._session.failure is None else f"{self._session.failure.text}, and since then "
            self.ended = f"{said}the exchange has not answered for {self._timeout:g} seconds"

    def read(self) -> None:
        """Take what has arrived."""
        session = self._session
        with self._lock:
            if self._socket is None and (answering := self._dialer.answering()) is not None:
                self._dialer.keep(answering)
                self._socket, self._waiter = answering, sockets.Waiter([answering])
            for _ in range(_FRAMES_A_READ):
                if self._socket is None or (data := self._socket.receive()) is None:
                    break
                session.receive(data)
                if session.link is not None:
                    self._silence = 0
                if len(session.events) > self._counted:
                    self._counted += 1
                    self._unread += len(session.events[-1].payload)
            if session.failure is not None and session.is_over:
                self.ended = self.ended or session.failure.text

    def files(self) -> list[int]:
        """For a program that polls by itself. It must `read` first, since the files signal only new arrivals."""
        return [socket.raw.fileno() for socket in self._dialer.sockets]

    def keep_alive(self) -> None:
        """While the program is busy, send its heartbeats, and resume a session that has unanswered requests."""
        session = self._session
        if time.monotonic() >= self._next_beat and self._lock.acquire(blocking=False):
            try:
                if self.ended:
                    return
                if self._unread > MAX_UNREAD or not (self.welcome.heartbeats or session.awaits_answers):
                    if session.link is not None and (self.welcome.heartbeats or session.link.owes_acknowledgement):
                        session.link.beat()
                    session.confirm()
                else:
                    self._read_or_count(_BEAT_SECONDS)
                    self._beat()
            finally:
                self._lock.release()

    def next_batch(self) -> Frame | None:
        if not self._session.events:
            return None
        with self._lock:
            self._counted -= 1
            self._unread -= len(self._session.events[0].payload)
            return self._session.events.popleft()

    def wait_for_answers(self, timeout: float | None = None) -> None:
        deadline = None if timeout is None else time.monotonic() + timeout
        with self._lock:
            while self.answered < self.requests:
                self._wait(None if deadline is None else deadline - time.monotonic(), None)
                if deadline is not None and time.monotonic() >= deadline and self.answered < self.requests:
                    raise TimeoutError(f"{self.requests - self.answered:,} still unanswered after {timeout:g} seconds")

    def _why_it_ended(self) -> str:
        if self.requests == self.answered:
            return str(self.ended)
        run = None if self._session.failure is None else self._session.failure.requests_run
        fate = "the rest may or may not have run" if run is None else f"the first {run:,} ran"
        return f"{self.ended}; of {self.requests:,} commands {self.answered:,} were answered, and {fate}"

    def abandon(self, why: str) -> None:
        """End the connection, so that `close` waits for no answer."""
        self.ended = self.ended or why

    def close(self) -> None:
        """Events that arrive from now on are not acknowledged, so the exchange keeps them for the next login."""
        with self._lock:
            if not self.ended and self._session.failure is None:
                self._session.leave()
                self.while_waiting = None
                deadline = time.monotonic() + min(self._timeout, _LEAVING_SECONDS)
                while not self.ended and time.monotonic() < deadline:
                    self._wait(deadline - time.monotonic(), None)
                self.ended = None
            self.ended = self.ended or "the session is closed"
            self._disconnect()


def _dial(reference: "weakref.ref[Connection]") -> Transmit:
    connection = reference()
    assert connection is not None
    return connection.dial()


def _keep_alive(reference: "weakref.ref[Connection]") -> None:
    """The reference is weak, so that a client which its program has dropped stops sending heartbeats."""
    while (connection := reference()) is not None and not connection.ended:
        connection.keep_alive()
        del connection
        time.sleep(_BEAT_SECONDS)
