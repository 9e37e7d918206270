"""A line between the supervisor and one of its processes: a socket pair that carries JSON lines."""

import json
import socket
from typing import Any

from strikebook.errors import Deposed, InputError, StorageError, StrikebookError, Unreachable

OUT_OF_MEMORY = 71  # an exit status, since there may be no room for a message


class ControlLine:
    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self._buffer = bytearray()

    @property
    def has_message(self) -> bool:
        return b"\n" in self._buffer

    def send(self, message: dict[str, Any]) -> None:
        self.socket.sendall(json.dumps(message).encode() + b"\n")

    def receive(self, timeout: float | None = None) -> dict[str, Any]:
        """Raises `EOFError` when the other end has gone, or `TimeoutError`, or with no time `BlockingIOError`."""
        self.socket.settimeout(timeout)
        while not self.has_message:
            try:
                data = self.socket.recv(1 << 20)
            except ConnectionError:
                data = b""
            if not data:
                raise EOFError
            self._buffer += data
        line, _, self._buffer = self._buffer.partition(b"\n")
        message: dict[str, Any] = json.loads(line)
        return message


def error_for(error: StrikebookError) -> dict[str, Any]:
    return {"error": str(error), "kind": type(error).__name__}


def error_from(message: dict[str, Any]) -> StrikebookError:
    kinds = {
        "InputError": InputError,
        "StorageError": StorageError,
        "SegmentsMissing": StorageError,
        "Deposed": Deposed,
    }
    return kinds.get(message["kind"], Unreachable)(message["error"])
