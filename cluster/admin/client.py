"""Asks a running exchange one thing through its admin socket."""

import json
import socket
from typing import Any

from strikebook.endpoints import Directory, find_endpoint
from strikebook.errors import InputError, Unreachable

_TIMEOUT_SECONDS = 60.0


def ask(directory: Directory, command: dict[str, Any]) -> Any:
    path = find_endpoint(directory, "admin")
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(_TIMEOUT_SECONDS)
            connection.connect(path)
            connection.sendall(json.dumps(command, default=str).encode() + b"\n")
            with connection.makefile("rb") as lines:
                reply = json.loads(lines.readline())
    except (OSError, ValueError):
        raise Unreachable(f"the exchange on {directory} did not answer") from None
    if "error" in reply:
        raise (InputError if reply["bad_input"] else Unreachable)(reply["error"])
    return reply["result"]
