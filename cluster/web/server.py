"""An HTTP server in the supervisor. Waitress reads each request whole first, so a slow client ties up no thread."""

import json
import logging
import socket
import threading
from collections.abc import Callable, Iterable
from http import HTTPStatus
from typing import Any, NamedTuple, Self

from waitress import wasyncore
from waitress.server import create_server

MAX_CONNECTIONS = 100
MAX_BODY = 64_000  # bytes
_THREADS = 6
_IDLE_SECONDS = 30

Environ = dict[str, Any]


class Response(NamedTuple):
    status: int
    content_type: str
    body: bytes
    headers: tuple[tuple[str, str], ...] = ()


def json_response(status: int, value: object) -> Response:
    return Response(status, "application/json", json.dumps(value).encode() + b"\n")


class WebServer:
    def __init__(self, listener: socket.socket, answer: Callable[[Environ], Response]) -> None:
        logging.getLogger("waitress").setLevel(logging.ERROR)  # it would warn of every request that waits
        self._answer = answer
        self._channels: dict[int, Any] = {}
        self._server: Any = create_server(
            self._application,
            self._channels,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=MAX_CONNECTIONS,
            channel_timeout=_IDLE_SECONDS,
            cleanup_interval=5,
            max_request_header_size=16_000,
            max_request_body_size=MAX_BODY,
            asyncore_use_poll=True,
            ident="",
        )
        self._thread = threading.Thread(target=self._server.run, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._server.task_dispatcher.shutdown(timeout=0.5)
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
        self._thread.join(1)

    def _application(self, request: Environ, start: Callable[..., object]) -> Iterable[bytes]:
        status, content_type, body, headers = self._answer(request)
        always = {"Content-Type": content_type, "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
        start(f"{status} {HTTPStatus(status).phrase}", [*always.items(), ("Content-Length", str(len(body))), *headers])
        return [] if request["REQUEST_METHOD"] == "HEAD" else [body]
