"""Sends one command to a running exchange's admin socket, and returns the result."""

import socket
from typing import Any

from strikebook.errors import Unreachable
from strikebook.wire.endpoints import Directory, find_endpoint
from strikebook.wire.json_lines import pack_line, read_reply

_TIMEOUT_SECONDS = 60.0
_LENGTHY = (  # these have no timeout here, since the exchange limits each of their steps
    *("snapshot", "move", "add_shard", "drain_shard", "rebalance", "archive"),
    *("list_chain", "explain", "whatif", "changes"),
)


def ask(directory: Directory, command: dict[str, Any]) -> Any:
    return ask_at(find_endpoint(directory, "admin"), command, f"the exchange on {directory}")


def ask_at(path: str, command: dict[str, Any], whom: str = "the exchange") -> Any:
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as lines:
        try:
            connection.settimeout(None if command.get("op") in _LENGTHY else _TIMEOUT_SECONDS)
            connection.connect(path)
            connection.sendall(pack_line(command))
        except OSError:
            raise Unreachable(f"{whom} did not answer") from None
        return read_reply(lines)["result"]
