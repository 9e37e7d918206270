"""Asks a running exchange one thing through its admin socket."""

import socket
from typing import Any

from strikebook.endpoints import Directory, find_endpoint
from strikebook.errors import Unreachable
from strikebook.wire.lines import pack_line, read_reply

_TIMEOUT_SECONDS = 60.0
_LENGTHY = ("snapshot", "move", "add_shard", "drain_shard", "rebalance", "archive")  # each step has its own limit


def ask(directory: Directory, command: dict[str, Any]) -> Any:
    path = find_endpoint(directory, "admin")
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as lines:
        try:
            connection.settimeout(None if command.get("op") in _LENGTHY else _TIMEOUT_SECONDS)
            connection.connect(path)
            connection.sendall(pack_line(command))
        except OSError:
            raise Unreachable(f"the exchange on {directory} did not answer") from None
        return read_reply(lines)["result"]
