"""A channel between the supervisor and one of its processes: a socket pair that carries one JSON message a line."""

import json
import socket
from typing import TypeVar

import msgspec

OUT_OF_MEMORY = 71  # an exit status, since there may be no memory left for a message

Message = TypeVar("Message", bound=msgspec.Struct)


class ControlChannel:
    """It uses the standard library's JSON, which unlike msgspec's can carry a path that is not valid UTF-8."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self._buffer = bytearray()

    @property
    def has_message(self) -> bool:
        return b"\n" in self._buffer

    def send(self, message: msgspec.Struct) -> None:
        self.socket.sendall(json.dumps(msgspec.to_builtins(message)).encode() + b"\n")

    def receive(self, kind: type[Message], timeout: float | None = None) -> Message:
        """Raises `EOFError` if the other end has gone, `TimeoutError`, or `BlockingIOError` if the timeout is 0."""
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
        return msgspec.convert(json.loads(line), kind)

    def receive_waiting(self, kind: type[Message]) -> list[Message]:
        """The messages that have already arrived. A closed channel has none."""
        messages = []
        try:
            while True:
                messages.append(self.receive(kind, 0))
        except (OSError, EOFError):
            return messages
