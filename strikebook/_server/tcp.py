"""TCP connections that never block, for a process that serves many on one thread."""

import selectors
import socket
import ssl
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

STALL_SECONDS = 10.0  # for which a peer may take nothing of what waits for it
READ_BYTES = 1 << 17  # more than a TLS record, so that none is left half read where no poll would show it
_WRITE_BYTES = 1 << 20  # for one connection in one turn
_ACCEPTS_A_TURN = 16
_WOULD_BLOCK = (BlockingIOError, InterruptedError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class TcpConnection:
    def __init__(self, connection: socket.socket, peer: str, selector: selectors.BaseSelector) -> None:
        self.peer = peer
        self.backlog = 0  # bytes
        self.failure: str | None = None  # once it is of no more use
        self._socket = connection
        self._selector = selector
        self._waiting: deque[memoryview] = deque()
        self._stalled_since: float | None = None
        self._watched = 0

    def read(self) -> bytes:
        try:
            if data := self._socket.recv(READ_BYTES):
                return data
            self.failure = "it closed the connection"
        except _WOULD_BLOCK:
            pass
        except OSError as error:
            self._fail(error)
        return b""

    def write(self, data: bytes) -> None:
        """The data is not copied, and is sent by `flush`."""
        if data:
            self._waiting.append(memoryview(data))
            self.backlog += len(data)

    def flush(self, now: float) -> None:
        before = self.backlog
        try:
            while self._waiting and before - self.backlog < _WRITE_BYTES:
                sent = self._socket.send(self._waiting[0][:_WRITE_BYTES])
                self.backlog -= sent
                if rest := self._waiting.popleft()[sent:]:
                    self._waiting.appendleft(rest)
        except _WOULD_BLOCK:
            pass
        except OSError as error:
            self._fail(error)
        if self.backlog < before or not self.backlog:
            self._stalled_since = None
        elif self._stalled_since is None:
            self._stalled_since = now
        elif now - self._stalled_since > STALL_SECONDS:
            self.failure = f"it has read nothing for {STALL_SECONDS:g} seconds"

    def watch(self, owner: object, reading: bool) -> None:
        """The selector gives `owner` when there is something to read, if that is wanted, or room for what waits."""
        events = selectors.EVENT_READ * reading | selectors.EVENT_WRITE * bool(self.backlog)
        if events != self._watched:
            if self._watched:
                self._selector.unregister(self._socket)
            if events:
                self._selector.register(self._socket, events, owner)
            self._watched = events

    def close(self) -> None:
        if self._watched:
            self._selector.unregister(self._socket)
        with suppress(OSError):  # to close with input unread would reset it, and lose our last words
            self._socket.shutdown(socket.SHUT_WR)
            self._socket.recv(_WRITE_BYTES)
        self._socket.close()

    def _fail(self, error: OSError) -> None:
        self.failure = f"TLS failed: {error.reason}" if isinstance(error, ssl.SSLError) else str(error.strerror).lower()


class TcpServer:
    """Accepts on a socket that the supervisor holds open, so peers are not refused while a process restarts."""

    def __init__(self, file: int, tls: ssl.SSLContext | None = None) -> None:
        self.selector = selectors.DefaultSelector()
        self._socket = socket.socket(fileno=file)
        self._socket.setblocking(False)
        self._tls = tls
        self.selector.register(self._socket, selectors.EVENT_READ, self)

    def ready(self) -> list[object]:
        """Return the owners of connections that are ready, and the server itself if a peer waits to be accepted."""
        return [key.data for key, _ in self.selector.select(0)]

    def accept(self) -> Iterator[TcpConnection]:
        for _ in range(_ACCEPTS_A_TURN):
            try:
                connection, address = self._socket.accept()
                connection.setblocking(False)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                if self._tls is not None:
                    connection = self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
            except OSError:
                return
            yield TcpConnection(connection, "{}:{}".format(*address), self.selector)

    def close(self) -> None:
        self.selector.close()
        self._socket.close()
