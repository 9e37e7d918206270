"""Runs the leader's two HTTP servers: the console, and the metrics with the health check."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from cluster.processes.listening import ListeningSockets
from cluster.web.console.app import Console
from cluster.web.monitoring import Monitoring
from cluster.web.server import WebServer


class WebServers:
    """Starts the servers that the configuration asks for. They run until `cleanup` is closed."""

    def __init__(
        self,
        listening: ListeningSockets,
        admin_path: str,
        status: Callable[[], dict[str, Any]],
        directory: Path,
        cleanup: ExitStack,
    ) -> None:
        self.console: Console | None = None
        self.urls: dict[str, str] = {}
        if listening.console is not None:
            self.console = Console(admin_path)
            cleanup.enter_context(WebServer(listening.console, self.console))
            self.urls["console"] = f"http://{listening.endpoints['console']}/?token={self.console.token}"
        if listening.metrics is not None:
            cleanup.enter_context(WebServer(listening.metrics, Monitoring(status, directory)))
            self.urls |= {page: f"http://{listening.endpoints['metrics']}/{page}" for page in ("health", "metrics")}
