"""The supervisor's end of the admin socket. Only the account that runs the exchange is served."""

import contextlib
import json
import os
import socket
import struct
import sys
import threading
from typing import Any, Protocol, Self

from cluster.admin import FORMAT
from cluster.operator import Operator
from cluster.scripts.encoder import Encoder
from cluster.scripts.source import MAX_LINE, parse_line
from strikebook import setup_commands
from strikebook.errors import InputError, StrikebookError
from strikebook.events import Cancelled, Rejected
from strikebook.setup_commands import SETUP_FIELDS, Command, Fields

MAX_CONNECTIONS = 64
_IDLE_SECONDS = 300.0
_FLUSH_SECONDS = 30.0
_CREDENTIALS = struct.Struct("3i")  # pid, uid, gid

_QUESTIONS = {
    "status": Fields(()),
    "limits": Fields((), ("class",)),
    "members": Fields(()),
    "flush": Fields(()),
    "risk_settings": Fields((), ("firm",)),
    "disclosures": Fields(()),
}
_OPS = (*_QUESTIONS, "book", *SETUP_FIELDS)


class Supervised(Protocol):
    endpoints: dict[str, str]

    def status(self) -> dict[str, Any]: ...

    def flush(self, timeout: float | None = None) -> None: ...


class AdminServer:
    def __init__(self, path: str, cluster: Supervised) -> None:
        self._cluster = cluster
        self._path = path
        self._places = threading.BoundedSemaphore(MAX_CONNECTIONS)
        self._closing = False
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)  # left by an exchange that was killed; the directory's lock is ours now
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.bind(path)
        os.chmod(path, 0o600)
        self._socket.listen(MAX_CONNECTIONS)
        self._thread = threading.Thread(target=self._accept, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._closing = True
        with socket.socket(socket.AF_UNIX) as waker, contextlib.suppress(OSError):
            waker.connect(self._path)
            self._thread.join()
        self._socket.close()

    def _accept(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError):
                connection, _ = self._socket.accept()
                if not _is_ours(connection):
                    _turn_away(connection, "the admin socket serves only the account that runs the exchange")
                elif self._places.acquire(blocking=False):
                    threading.Thread(target=self._serve, args=(connection,), daemon=True).start()
                else:
                    _turn_away(connection, f"the admin socket already has {MAX_CONNECTIONS} connections")

    def _serve(self, connection: socket.socket) -> None:
        try:
            connection.settimeout(_IDLE_SECONDS)
            with contextlib.suppress(OSError), connection, connection.makefile("rb") as lines:
                while line := lines.readline(MAX_LINE + 1):
                    if line.strip():
                        connection.sendall(self._reply_to(line))
                    if len(line) > MAX_LINE:
                        break
        finally:
            self._places.release()

    def _reply_to(self, line: bytes) -> bytes:
        try:
            return _reply(result=self._run(parse_line(line.decode("utf-8-sig", "replace"))))
        except StrikebookError as error:
            return _reply(error=str(error), bad_input=isinstance(error, InputError))

    def _run(self, command: Command) -> Any:
        op = setup_commands.op_of(command, _OPS)
        if op in _QUESTIONS:
            setup_commands.check_fields(command, _QUESTIONS[op])
        if op == "status":
            return self._cluster.status()
        if op == "flush":
            self._cluster.flush(_FLUSH_SECONDS)
            return None
        with Operator(self._cluster.endpoints["operator"]) as operator:
            if op == "book":
                return _book(operator, command)
            if op in _QUESTIONS:
                named = {key: ascii(value).strip("'") for key, value in command.items() if value is not None}
                return operator.query(op.removesuffix("_settings"), **named)
            operator.define([command])
            events = operator.finish()
            return {"cancelled": len([e for e in events if isinstance(e, Cancelled)])} if op == "mass_cancel" else None


def _book(operator: Operator, command: Command) -> dict[str, Any]:
    operator.submit(Encoder(operator).encode("book", command)[0], 1)
    (event,) = operator.finish()
    if isinstance(event, Rejected):
        raise InputError(event.text)
    return event.to_json()


def _is_ours(connection: socket.socket) -> bool:
    if sys.platform != "linux":
        return True  # the mode of the socket and of its folder decide
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    return _CREDENTIALS.unpack(credentials)[1] in (os.geteuid(), 0)


def _turn_away(connection: socket.socket, why: str) -> None:
    with connection:
        connection.sendall(_reply(error=why, bad_input=False))


def _reply(**fields: object) -> bytes:
    return json.dumps({"format": FORMAT, **fields}).encode() + b"\n"
