"""A `ClientSession` on a socket, with the waiting that a program does for it."""

import threading
import time
import weakref
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from strikebook.client.confirmations import Confirmations
from strikebook.client.dialer import Dialer
from strikebook.client.session import PATIENT_BEATS, ClientSession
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
    """`timeout` is how many seconds it goes on without a word from the exchange, whose heartbeats count."""

    def __init__(
        self, address: Address, login: Login, timeout: float, key: PortKey | None = None, is_attended: bool = True
    ) -> None:
        self.ended: str | None = None
        self.while_waiting: Callable[[], None] | None = None  # called with each heartbeat
        self._locate = address
        self._dialer = Dialer(address if isinstance(address, str) else address(), key)
        self._timeout = timeout
        self._unread = self._counted = 0  # bytes and frames of events
        self._silence = self._next_confirm = 0.0
        self._lock = threading.RLock()  # the socket is shared only with the thread that attends to an idle program
        self._next_beat = time.monotonic() + _BEAT_SECONDS
        self._waiter = sockets.Waiter([])
        self._socket: sockets.Socket | None = None
        # Through a weak reference, so that a client which its program has dropped goes at once, with its socket.
        self._talk = ClientSession(login, partial(_dial, weakref.ref(self)))
        self._talk.roams = self._dialer.has_several
        self.answers: deque[Answer] = self._talk.answers
        try:
            self.welcome = self._wait_for_welcome()
        except BaseException:
            self._hang_up()
            raise
        if is_attended:
            threading.Thread(target=_attend, args=(weakref.ref(self),), daemon=True).start()

    @property
    def requests(self) -> int:
        return self._talk.requests

    @property
    def answered(self) -> int:
        return self._talk.answered

    @property
    def missed(self) -> bool:
        return self._talk.missed

    @property
    def confirmations(self) -> Confirmations | None:
        return self._talk.confirmations

    @property
    def awaits_probe(self) -> bool:
        """It is given up when the exchange is away, so that what has come can still be read."""
        return self._talk.is_probing and not self.ended and self._silence < _PROBE_SILENCE

    @property
    def unread(self) -> int:
        """Bytes of events."""
        return self._unread

    def dial(self) -> Transmit:
        self._hang_up()
        transmit = self._dialer.dial()
        self._socket = self._dialer.socket
        self._waiter = sockets.Waiter(self._dialer.sockets)
        return transmit

    def _hang_up(self) -> None:
        self._waiter, self._socket = sockets.Waiter([]), None
        self._dialer.hang_up()

    def _wait_for_welcome(self) -> Welcome:
        while self._talk.welcome is None:
            if self._talk.failure is not None and self._talk.is_over:
                raise LoginRefused(self._talk.failure.text)
            if self.ended == _KEY_REFUSED:
                raise LoginRefused(_KEY_REFUSED)
            if self.ended:
                raise Unreachable(self._dialer.why_no_answer(self._timeout))
            self.wait(self._timeout - self._silence)
        return self._talk.welcome

    def send(self, kind: Type, payload: bytes, requests: int) -> None:
        """Waits while too many requests are unanswered, and returns once the frame is on its way."""
        if len(payload) > MAX_PAYLOAD:
            raise InputError(f"a request of {len(payload):,} bytes is over the limit of {MAX_PAYLOAD:,}")
        if self._unread > MAX_UNREAD:
            raise StrikebookError(f"more than {MAX_UNREAD >> 20} MB of events are unread; read some first")
        talk = self._talk
        with self._lock:
            while self.ended or talk.link is None or talk.requests + requests - talk.answered > MAX_UNANSWERED:
                self._wait(None, None)
            talk.send(kind, payload, requests)
            if talk.link.sent % _SENDS_BETWEEN_READS == 0:
                self.read()
            while talk.link is not None and talk.link.has_waiting:
                talk.link.flush()
                self._wait(_RETRY_SECONDS, None)

    def offer(self, kind: Type, payload: bytes, requests: int) -> bool:
        """Return False, and send nothing, where `send` would wait."""
        talk = self._talk
        if talk.link is None or talk.link.has_waiting or talk.requests + requests - talk.answered > MAX_UNANSWERED:
            return False
        talk.send(kind, payload, requests)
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
                self._talk.probe()

    def confirm(self, at_once: bool = False) -> bool:
        """Return False if that is left to the next heartbeat."""
        now = time.monotonic()
        if self.ended or not (at_once or now >= self._next_confirm):
            return False
        self._next_confirm = min(now, max(self._next_confirm, now - _CONFIRM_BURST_SECONDS)) + _CONFIRM_SECONDS
        with self._lock:
            self._talk.confirm()
        return True

    def ask(self, kind: Type, body: object) -> Answer:
        """A set-up, which counts as a request, or a query."""
        self.send(kind, pack_body(body), int(kind == Type.SETUP))
        with self._lock:
            while not self.answers:
                self._wait(None, None)
        return self.answers.popleft()

    def wait(self, seconds: float | None = None, also: int | None = None) -> bool:
        """Until a frame comes, or for a heartbeat's time at most. Return whether the file `also` can be read."""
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
        if self._talk.link is None and self._dialer.key_was_refused:
            self.ended = _KEY_REFUSED
            return
        if self._talk.silent_beats >= PATIENT_BEATS and not isinstance(self._locate, str):
            with suppress(Unreachable):
                if (address := self._locate()) != self._dialer.address:
                    self._dialer.address = address
                    self._talk.log_in()
        self._talk.beat()

    def _read_or_count(self, waited: float) -> None:
        self._silence += waited
        self.read()
        if self._silence >= self._timeout and not self.ended:
            said = "" if self._talk.failure is None else f"{self._talk.failure.text}, and since then "
            self.ended = f"{said}the exchange has not answered for {self._timeout:g} seconds"

    def read(self) -> None:
        """Take what has arrived."""
        talk = self._talk
        with self._lock:
            if self._socket is None and (answering := self._dialer.answering()) is not None:
                self._dialer.keep(answering)
                self._socket, self._waiter = answering, sockets.Waiter([answering])
            for _ in range(_FRAMES_A_READ):
                if self._socket is None or (data := self._socket.receive()) is None:
                    break
                talk.receive(data)
                if talk.link is not None:
                    self._silence = 0
                if len(talk.events) > self._counted:
                    self._counted += 1
                    self._unread += len(talk.events[-1].payload)
            if talk.failure is not None and talk.is_over:
                self.ended = self.ended or talk.failure.text

    def files(self) -> list[int]:
        """For a wait of the program's own, which must follow a `read`: a file tells only of what is new."""
        return [socket.raw.fileno() for socket in self._dialer.sockets]

    def attend(self) -> None:
        """Do what the program would if it were waiting, when an outage or its heartbeats cannot wait for that."""
        talk = self._talk
        if time.monotonic() >= self._next_beat and self._lock.acquire(blocking=False):
            try:
                if self.ended:
                    return
                if self._unread > MAX_UNREAD or not (self.welcome.heartbeats or talk.awaits_answers):
                    if talk.link is not None and (self.welcome.heartbeats or talk.link.owes_acknowledgement):
                        talk.link.beat()
                    talk.confirm()
                else:
                    self._read_or_count(_BEAT_SECONDS)
                    self._beat()
            finally:
                self._lock.release()

    def next_batch(self) -> Frame | None:
        if not self._talk.events:
            return None
        with self._lock:
            self._counted -= 1
            self._unread -= len(self._talk.events[0].payload)
            return self._talk.events.popleft()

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
        run = None if self._talk.failure is None else self._talk.failure.requests_run
        fate = "the rest may or may not have run" if run is None else f"the first {run:,} ran"
        return f"{self.ended}; of {self.requests:,} commands {self.answered:,} were answered, and {fate}"

    def abandon(self, why: str) -> None:
        """So that closing waits for no answer."""
        self.ended = self.ended or why

    def close(self) -> None:
        """Events that arrive from now on are not acknowledged, so the exchange keeps them for the next login."""
        with self._lock:
            if not self.ended and self._talk.failure is None:
                self._talk.leave()
                self.while_waiting = None
                deadline = time.monotonic() + min(self._timeout, _LEAVING_SECONDS)
                while not self.ended and time.monotonic() < deadline:
                    self._wait(deadline - time.monotonic(), None)
                self.ended = None
            self.ended = self.ended or "the session is closed"
            self._hang_up()


def _dial(reference: "weakref.ref[Connection]") -> Transmit:
    connection = reference()
    assert connection is not None
    return connection.dial()


def _attend(reference: "weakref.ref[Connection]") -> None:
    """Held weakly, so that a client which its program has dropped falls silent."""
    while (connection := reference()) is not None and not connection.ended:
        connection.attend()
        del connection
        time.sleep(_BEAT_SECONDS)
