"""The sender's end of a session with the router. It works while it is called."""

import secrets
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable

import zmq

from strikebook.errors import InputError, LoginRefused, StrikebookError, Unreachable
from strikebook.wire import sockets
from strikebook.wire.frames import (
    HEADER,
    MAX_FRAME,
    MAX_UNANSWERED,
    Answer,
    Failure,
    Frame,
    Login,
    Type,
    Welcome,
    pack_body,
    read_body,
    read_frame,
)
from strikebook.wire.link import Link

MAX_PAYLOAD = MAX_FRAME - HEADER.size
MAX_UNREAD = 512 << 20  # bytes of events that the program has not taken
_BEAT_SECONDS = 0.25
_RETRY_SECONDS = 0.001
_SENDS_BETWEEN_READS = 32
_FRAMES_A_READ = 256


class Connection:
    """`timeout` is how many seconds it waits without a word from the exchange, whose heartbeats count."""

    def __init__(self, address: str, login: Login, timeout: float) -> None:
        self.requests = 0
        self.answered = 0
        self.answers: deque[Answer] = deque()
        self.ended: str | None = None
        self.while_waiting: Callable[[], None] | None = None  # called with each heartbeat
        self._timeout = timeout
        self._events: deque[Frame] = deque()
        self._unread = 0
        self._silence = 0.0
        self._requests_run: int | None = None
        self._lock = threading.RLock()  # the socket is shared only with the thread that keeps heartbeats going
        self._next_beat = time.monotonic() + _BEAT_SECONDS
        # The identity is the session's secret. ZeroMQ keeps those that start with a zero byte for itself.
        self._socket = sockets.connect(address, b"s" + secrets.token_bytes(16))
        self._link = Link(sockets.Peer(self._socket).transmit)
        self._poller = zmq.Poller()
        self._poller.register(self._socket, zmq.POLLIN)
        try:
            self.welcome = self._log_in(login, address)
        except BaseException:
            self._socket.close(0)
            raise
        if self.welcome.heartbeats:
            threading.Thread(target=_keep_alive, args=(weakref.ref(self),), daemon=True).start()

    def _log_in(self, login: Login, address: str) -> Welcome:
        self._link.signal(Type.LOGIN, pack_body(login))
        if not self._socket.poll(int(min(self._timeout, 3600) * 1000)):
            raise Unreachable(f"no exchange answered at {address} within {self._timeout:g} seconds")
        frame = read_frame(self._socket.recv())
        if frame.type != Type.WELCOME:
            raise LoginRefused(read_body(frame.payload, Failure).text)
        return read_body(frame.payload, Welcome)

    def send(self, kind: Type, payload: bytes, requests: int) -> None:
        """Waits while too many requests are unanswered, and returns once the frame is on its way."""
        if len(payload) > MAX_PAYLOAD:
            raise InputError(f"a request of {len(payload):,} bytes is over the limit of {MAX_PAYLOAD:,}")
        if self._unread > MAX_UNREAD:
            raise StrikebookError(f"more than {MAX_UNREAD >> 20} MB of events are unread; read some first")
        while self.ended or self.requests + requests - self.answered > MAX_UNANSWERED:
            self.wait()
        with self._lock:
            self._link.send(kind, payload)
            self.requests += requests
            if self._link.sent % _SENDS_BETWEEN_READS == 0:
                self.read()
            while self._link.has_waiting:
                self.wait(_RETRY_SECONDS)
                self._link.flush()

    def ask(self, kind: Type, body: object) -> Answer:
        """A set-up, which counts as a request, or a query."""
        self.send(kind, pack_body(body), int(kind == Type.SETUP))
        while not self.answers:
            self.wait()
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
            self._next_beat = started + _BEAT_SECONDS
            self._link.beat()
            if self.while_waiting:
                self.while_waiting()
        seconds = _BEAT_SECONDS if seconds is None else min(max(seconds, 0), _BEAT_SECONDS)
        if also is not None:
            self._poller.register(also, zmq.POLLIN)
        ready = dict(self._poller.poll(-int(-seconds * 1000 // 1)))
        if also is not None:
            self._poller.unregister(also)
        if self._socket in ready:
            self.read()
        else:
            # Capped, so that time for which this process was suspended is not held against the exchange.
            self._silence += min(time.monotonic() - started, 2 * _BEAT_SECONDS)
            if self._silence > self._timeout:
                self.ended = f"the exchange has not answered for {self._timeout:g} seconds"
        return also in ready

    def read(self) -> None:
        """Take what has arrived."""
        with self._lock:
            for data in sockets.arrivals(self._socket, _FRAMES_A_READ):
                self._silence = 0
                frame = read_frame(data)
                if frame.type == Type.ERROR and not self.ended:
                    failure = read_body(frame.payload, Failure)
                    self.ended, self._requests_run = failure.text, failure.requests_run
                elif self._link.receive(frame):
                    self._accept(frame)

    def beat_if_idle(self) -> None:
        if self._lock.acquire(blocking=False):
            try:
                if not self.ended:
                    self._link.beat()
                    if self._unread <= MAX_UNREAD:
                        self.read()
            finally:
                self._lock.release()

    def _accept(self, frame: Frame) -> None:
        if frame.type == Type.ANSWER:
            self.answers.append(read_body(frame.payload, Answer))
        elif frame.type == Type.EVENTS:
            if frame.payload:
                self._events.append(frame)
                self._unread += len(frame.payload)
            self.answered = frame.mark

    def next_batch(self) -> Frame | None:
        if not self._events:
            return None
        with self._lock:
            self._unread -= len(self._events[0].payload)
            return self._events.popleft()

    def wait_for_answers(self, timeout: float | None = None) -> None:
        deadline = None if timeout is None else time.monotonic() + timeout
        while self.answered < self.requests:
            self.wait(None if deadline is None else deadline - time.monotonic())
            if deadline is not None and time.monotonic() >= deadline and self.answered < self.requests:
                raise TimeoutError(f"{self.requests - self.answered:,} still unanswered after {timeout:g} seconds")

    def _why_it_ended(self) -> str:
        if self.requests == self.answered:
            return str(self.ended)
        fate = (
            "the rest may or may not have run"
            if self._requests_run is None
            else f"the first {self._requests_run:,} ran"
        )
        return f"{self.ended}; of {self.requests:,} commands {self.answered:,} were answered, and {fate}"

    def close(self) -> None:
        """Events that arrive from now on are not acknowledged, so the exchange keeps them for the next login."""
        with self._lock:
            if not self._socket.closed:
                self._log_out()

    def _log_out(self) -> None:
        if not self.ended and self._link.signal(Type.LOGOUT):
            deadline = time.monotonic() + min(self._timeout, 1)
            while time.monotonic() < deadline and self._socket.poll(int(_BEAT_SECONDS * 1000)):
                if read_frame(self._socket.recv()).type == Type.ERROR:
                    break
        self.ended = self.ended or "the session is closed"
        self._socket.close(0)


def _keep_alive(reference: "weakref.ref[Connection]") -> None:
    """Held weakly, so that a client which its program has dropped falls silent."""
    while (connection := reference()) is not None and not connection.ended:
        connection.beat_if_idle()
        del connection
        time.sleep(_BEAT_SECONDS)
