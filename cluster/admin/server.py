"""The supervisor's end of the admin socket. Only the account that runs the exchange is served."""

import os
import socket
import struct
import sys
from collections.abc import Iterator
from typing import Any, Protocol

from cluster.line_server import LineServer, Reply
from cluster.operator import Operator
from cluster.scripts.encoder import Encoder
from strikebook import setup_commands
from strikebook.errors import InputError, brief
from strikebook.events import Cancelled, Rejected
from strikebook.setup_commands import SETUP_FIELDS, Command, Fields

FLUSH_SECONDS = 30.0
_CREDENTIALS = struct.Struct("3i")  # pid, uid, gid

_QUESTIONS = {
    "status": Fields(()),
    "limits": Fields((), ("class",)),
    "members": Fields(()),
    "flush": Fields(()),
    "risk_settings": Fields((), ("firm",)),
    "disclosures": Fields(()),
    "server_key": Fields(()),
}
_JOBS = {
    "snapshot": Fields(()),
    "move": Fields(("class", "shard")),
    "add_shard": Fields(()),
    "drain_shard": Fields(("shard",)),
    "rebalance": Fields(()),
}
_OWN_FIELDS = {**_QUESTIONS, **_JOBS, "archive": Fields(("folder",), ("force",))}
_OPS = (*_OWN_FIELDS, "book", *SETUP_FIELDS)


class Supervised(Protocol):
    endpoints: dict[str, str]

    def status(self) -> dict[str, Any]: ...

    def flush(self, timeout: float | None = None) -> None: ...

    def curve_key(self) -> str: ...

    def run_job(self, command: Command) -> Any: ...

    def archive(self, folder: str, force: bool) -> dict[str, Any]: ...


class AdminServer(LineServer):
    name = "the admin socket"

    def __init__(self, path: str, cluster: Supervised) -> None:
        super().__init__(path)
        os.chmod(path, 0o600)
        self._cluster = cluster

    def refusal(self, connection: socket.socket) -> str | None:
        return None if _is_ours(connection) else "the admin socket serves only the account that runs the exchange"

    def replies_to(self, command: Command, session: dict[str, Any]) -> Iterator[Reply]:
        yield {"result": self._run(command)}

    def _run(self, command: Command) -> Any:
        op = setup_commands.op_of(command, _OPS)
        if op in _OWN_FIELDS:
            setup_commands.check_fields(command, _OWN_FIELDS[op])
        if op in _JOBS:
            return self._cluster.run_job({key: _plain(value) for key, value in command.items()})
        if op == "archive":
            if not isinstance(folder := command["folder"], str) or not folder.isprintable():
                raise InputError(f"{brief(folder)} is not a folder's path")
            return self._cluster.archive(folder, command.get("force") is True)
        if op == "status":
            return self._cluster.status()
        if op == "server_key":
            return self._cluster.curve_key()
        if op == "flush":
            self._cluster.flush(FLUSH_SECONDS)
            return None
        with Operator(self._cluster.endpoints["operator"]) as operator:
            if op == "book":
                return _book(operator, command)
            if op in _QUESTIONS:
                named = {key: ascii(value).strip("'") for key, value in command.items() if value is not None}
                return operator.query(op.removesuffix("_settings"), **named)
            if op == "disclose":
                return self._disclose(operator, command)
            operator.define([command])
            events = operator.finish()
            return {"cancelled": len([e for e in events if isinstance(e, Cancelled)])} if op == "mass_cancel" else None

    def _disclose(self, operator: Operator, command: Command) -> Any:
        """Its record, once that is in the journal and the reports hold all that came before it."""
        answer = operator.set_up([setup_commands.prepare(command)])
        if answer.error:
            raise InputError(answer.error)
        self._cluster.flush(FLUSH_SECONDS)
        return answer.result


def _plain(value: object) -> object:
    return value if isinstance(value, str | int) else brief(value)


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
