"""What both ends of the admin socket and of the clearing login share: a line of JSON in, lines of JSON out."""

import json
import re
import socket
from typing import Any, BinaryIO

from strikebook.errors import InputError, Unreachable, brief

FORMAT = 1

Address = str | tuple[str, int]


def socket_for(address: str) -> tuple[socket.socket, Address]:
    """From a path, or an address as ZeroMQ writes it. Port `*` is any that is free."""
    if address.startswith(("/", "ipc://")):
        return socket.socket(socket.AF_UNIX), address.removeprefix("ipc://")
    match = re.fullmatch(r"tcp://([\w.-]+):(\d{1,5}|\*)", address, re.ASCII)
    if match is None or (match[2] != "*" and int(match[2]) > 65535):
        raise InputError(f"{brief(address)} is not an address such as tcp://127.0.0.1:7402")
    return socket.socket(socket.AF_INET), (match[1], 0 if match[2] == "*" else int(match[2]))


def pack_line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, default=str).encode() + b"\n"


def read_reply(lines: BinaryIO) -> dict[str, Any]:
    try:
        reply: dict[str, Any] = json.loads(lines.readline())
        error = reply.get("error")
    except (OSError, ValueError, AttributeError):
        raise Unreachable("the exchange did not answer") from None
    if error is not None:
        raise (InputError if reply.get("bad_input") else Unreachable)(error)
    return reply
