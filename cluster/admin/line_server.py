"""The base of the admin and clearing servers: it answers lines of JSON, with a thread for each connection."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterator
from typing import Any, ClassVar, Self

from cluster.scripts.source import MAX_LINE, parse_line
from strikebook.errors import InputError, LoginRefused, StrikebookError
from strikebook.messages.setup_commands import Command
from strikebook.wire.json_lines import FORMAT, pack_line, socket_for

MAX_CONNECTIONS = 64
_IDLE_SECONDS = 300.0
_DROP_SECONDS = 1.0  # for the thread of a dropped connection to end

Reply = dict[str, Any]


class LineServer:
    name: ClassVar[str]
    first_line_seconds: ClassVar[float] = _IDLE_SECONDS

    def __init__(self, address: str) -> None:
        self._free_connections = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self._silent: dict[socket.socket, None] = {}  # connections that have not yet sent a command, oldest first
        self._silent_lock = threading.Lock()
        self._closing = False
        self._socket = _listen(address)
        bound = self._socket.getsockname()
        self.address = address if isinstance(bound, str) else "tcp://{}:{}".format(*bound)
        self._thread = threading.Thread(target=self._accept, daemon=True)

    def refusal(self, connection: socket.socket) -> str | None:
        return None

    def new_session(self, connection: socket.socket) -> dict[str, Any]:
        return {}

    def replies_to(self, command: Command, session: dict[str, Any]) -> Iterator[Reply]:
        """`session` is state that lasts as long as the connection. Raising `LoginRefused` ends the connection."""
        raise NotImplementedError

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._closing = True
        with socket.socket(self._socket.family) as waker, contextlib.suppress(OSError):
            waker.connect(self._socket.getsockname())
            self._thread.join()
        self._socket.close()

    def _accept(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError):
                connection, _ = self._socket.accept()
                if why := self.refusal(connection):
                    _refuse(connection, why)
                elif self._make_room():
                    with self._silent_lock:
                        self._silent[connection] = None
                    threading.Thread(target=self._serve, args=(connection,), daemon=True).start()
                else:
                    _refuse(connection, f"{self.name} already has {MAX_CONNECTIONS} connections")

    def _make_room(self) -> bool:
        """When the server is full, drop the oldest silent connection, so that idle peers cannot shut others out."""
        if self._free_connections.acquire(blocking=False):
            return True
        with self._silent_lock:
            if (oldest := next(iter(self._silent), None)) is None:
                return False
            del self._silent[oldest]
            _shut_down(oldest)
        return self._free_connections.acquire(timeout=_DROP_SECONDS)

    def _forget_silent(self, connection: socket.socket) -> None:
        with self._silent_lock:
            self._silent.pop(connection, None)

    def _serve(self, connection: socket.socket) -> None:
        # A socket's timeout starts again with each byte, so a slow sender could hold a connection for ever.
        deadline = threading.Timer(self.first_line_seconds, _shut_down, (connection,))
        deadline.daemon = True
        try:
            session = self.new_session(connection)
            deadline.start()
            connection.settimeout(_IDLE_SECONDS)
            with contextlib.suppress(OSError), connection, connection.makefile("rb") as lines:
                while line := lines.readline(MAX_LINE + 1):
                    if line.strip() and self._answer(connection, line, session, deadline):
                        break
        finally:
            deadline.cancel()
            self._forget_silent(connection)
            self._free_connections.release()

    def _answer(
        self, connection: socket.socket, line: bytes, session: dict[str, Any], deadline: threading.Timer
    ) -> bool:
        """Return whether the connection is over."""
        try:
            command = parse_line(line.decode("utf-8-sig", "replace"))
            self._forget_silent(connection)
            for reply in self.replies_to(command, session):
                deadline.cancel()
                _send(connection, reply)
        except StrikebookError as error:
            _send(connection, {"error": str(error), "bad_input": isinstance(error, InputError | LoginRefused)})
            return isinstance(error, LoginRefused) or len(line) > MAX_LINE
        return False


def _listen(address: str) -> socket.socket:
    listener, place = socket_for(address)
    try:
        if isinstance(place, str):
            with contextlib.suppress(FileNotFoundError):
                os.unlink(place)  # left by an exchange that was killed; the supervisor has checked that nobody is there
        else:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(place)
        listener.listen(MAX_CONNECTIONS)
    except OSError as error:
        listener.close()
        raise InputError(f"cannot listen on {address}: {error.strerror or error}") from None
    return listener


def _shut_down(connection: socket.socket) -> None:
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _refuse(connection: socket.socket, why: str) -> None:
    with connection:
        _send(connection, {"error": why, "bad_input": False})


def _send(connection: socket.socket, reply: Reply) -> None:
    connection.sendall(pack_line({"format": FORMAT, **reply}))
