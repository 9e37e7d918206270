"""`/metrics` and `/health`. They name no member and change nothing, so they need no token."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cluster.admin.health import health
from cluster.web.server import Environ, Response, json_response


class Monitoring:
    def __init__(self, status: Callable[[], dict[str, Any]], directory: Path) -> None:
        self._status = status
        self._directory = directory

    def __call__(self, request: Environ) -> Response:
        if request["REQUEST_METHOD"] not in ("GET", "HEAD"):
            return json_response(405, {"error": "only GET is served here"})
        if request["PATH_INFO"] == "/metrics":
            from cluster.web.metrics import Metrics  # its library takes 4 MB, and many exchanges are never scraped

            return Response(200, *Metrics(self._status, self._directory).as_text())
        if request["PATH_INFO"] == "/health":
            verdict = health(self._status)
            return json_response(200 if verdict["healthy"] else 503, verdict)
        return json_response(404, {"error": "there are /metrics and /health"})
