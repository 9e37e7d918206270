"""The supervisor's end of the admin socket. Only the account that runs the exchange is served."""

import os
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from cluster.admin.hints import with_a_hint
from cluster.admin.line_server import LineServer, Reply
from cluster.admin.operations import OPERATIONS
from cluster.admin.request import AdminRequest, RunningExchange
from cluster.venue.operator import account_name
from router.setup.change_records import Author
from strikebook.errors import InputError, brief
from strikebook.messages import setup_commands
from strikebook.messages.setup_commands import Command

MAX_NAME = 100  # characters in `by`, the name of whoever makes a change
_CREDENTIALS = struct.Struct("3i")  # pid, uid, gid


class OwnerOnlyServer(LineServer):
    name = "the admin socket"

    def __init__(self, path: str) -> None:
        super().__init__(path)
        os.chmod(path, 0o600)

    def refusal(self, connection: socket.socket) -> str | None:
        is_ours = _peer_of(connection) in (os.geteuid(), 0)
        return None if is_ours else "the admin socket serves only the account that runs the exchange"


class AdminServer(OwnerOnlyServer):
    def __init__(self, path: str, exchange: RunningExchange) -> None:
        super().__init__(path)
        self._exchange = exchange

    def new_session(self, connection: socket.socket) -> dict[str, Any]:
        return {"account": account_name(_peer_of(connection))}

    def replies_to(self, command: Command, session: dict[str, Any]) -> Iterator[Reply]:
        command = dict(command)
        author = _author(command.pop("by", None), command.pop("via", None), session["account"])
        with ExitStack() as cleanup:
            request = AdminRequest(command, author, self._exchange, cleanup)
            try:
                operation = OPERATIONS[setup_commands.op_of(command, OPERATIONS)]
                setup_commands.check_fields(command, operation.fields)
                result = operation.run(request)
            except InputError as error:
                raise InputError(with_a_hint(str(error), request)) from None
        yield {"result": result}


def _author(name: object, via: object, account: str) -> Author:
    """The operating system vouches for the account, but the name is only what the sender claims."""
    if name is not None and not (isinstance(name, str) and name.isprintable() and len(name) <= MAX_NAME):
        raise InputError(f"by {brief(name)} must be a name of at most {MAX_NAME} printable characters")
    if via not in (None, "admin", "console"):
        raise InputError(f"via {brief(via)} must be admin or console")
    return Author(f"{name.strip()} as {account}" if name and name.strip() else account, str(via or "admin"))


def _peer_of(connection: socket.socket) -> int:
    if sys.platform != "linux":
        return os.geteuid()  # the mode of the socket and of its folder decide
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    uid: int = _CREDENTIALS.unpack(credentials)[1]
    return uid
