"""`admin archive` on a leader: asks the processes how much of the journal they still need, and archives the rest."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cluster.processes.client import ProcessClient
from cluster.processes.monitor import REPORTER, ROUTER
from cluster.storage.archive import archive_segments
from strikebook._server.control_messages import AGGREGATOR
from strikebook._server.supervision import GetLaggingPorts, GetProgress, SyncReports
from strikebook.errors import StorageError

_TIMEOUT_SECONDS = 30.0


class Archiver:
    """`trim_stream` is given with a replicated journal. It takes `force`, and returns whether it trimmed."""

    def __init__(self, directory: Path, processes: ProcessClient, trim_stream: Callable[[bool], bool] | None) -> None:
        self._directory = directory
        self._processes = processes
        self._trim_stream = trim_stream

    def archive(self, folder: str, force: bool) -> dict[str, Any]:
        """`force` also archives what only an absent port, or an aggregator on another host, still needs."""
        processes, deadline = self._processes, time.monotonic() + _TIMEOUT_SECONDS
        flushed = processes.ask(ROUTER, GetProgress(), deadline).sequence
        processes.flush(_TIMEOUT_SECONDS)
        progress = processes.ask(ROUTER, GetProgress(), deadline)
        reported = flushed
        if not (force and processes.has_remote_aggregator):
            if progress.problem:
                raise StorageError(progress.problem)
            self._sync_reports(AGGREGATOR, deadline)
            reported = min(progress.reported, flushed)
        if processes.has_remote_aggregator:
            self._sync_reports(REPORTER, deadline)
        lagging_ports = {} if force else processes.ask(ROUTER, GetLaggingPorts(), deadline)
        result = archive_segments(self._directory, folder, reported, lagging_ports)
        return result if self._trim_stream is None else {**result, "stream_trimmed": self._trim_stream(force)}

    def _sync_reports(self, slot: str, deadline: float) -> None:
        """Once the journal is gone, reports that a power cut loses cannot be made again."""
        self._processes.wait_for(
            lambda: self._processes.ask(slot, SyncReports(), deadline) or None, deadline, "the reports are being read"
        )
