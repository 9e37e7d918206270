"""A standby's admin socket. It changes nothing of the exchange, and says where to go for that."""

import time
from typing import TYPE_CHECKING, Any

from cluster.admin.health import health
from cluster.admin.request import FLUSH_SECONDS
from cluster.admin.server import OwnersServer
from cluster.processes.monitor import REPORTER
from cluster.storage.archive import archive_segments
from strikebook._server.supervision import SyncReports
from strikebook.errors import InputError, Unreachable
from strikebook.messages.setup_commands import Command

if TYPE_CHECKING:
    from collections.abc import Iterator

    from cluster.admin.line_server import Reply
    from cluster.ha.standby import Standby


class StandbyAdmin(OwnersServer):
    def __init__(self, path: str, standby: "Standby") -> None:
        super().__init__(path)
        self._standby = standby

    def replies_to(self, command: Command, session: dict[str, Any]) -> "Iterator[Reply]":
        yield {"result": self._run(command)}

    def _run(self, command: Command) -> Any:
        standby = self._standby
        match command.get("op"):
            case "status":
                return standby.status()
            case "health":
                return health(standby.status)
            case "flush":
                self._flush()
            case "archive":
                return self._archive(command.get("folder"))
            case "stop":
                standby.is_stopping = True
            case _:
                leader = standby.status()["replication"]["leader"]
                raise Unreachable(f"this host is a standby; {f'ask the leader, {leader}' if leader else 'none leads'}")
        return None

    def _flush(self) -> int:
        goal, deadline = self._standby.journal.last_sequence, time.monotonic() + FLUSH_SECONDS
        while (self._standby.reported() or 0) < goal:
            if time.monotonic() > deadline:
                raise Unreachable("the reports have not caught up with the journal")
            time.sleep(0.02)
        return goal

    def _archive(self, folder: object) -> dict[str, Any]:
        if not isinstance(folder, str) or not folder.startswith("/") or not folder.isprintable():
            raise InputError("folder must be an absolute path")
        reported, reporter = self._flush(), self._standby.monitor.child(REPORTER)
        try:
            if reporter is None or not reporter.ask(SyncReports(), FLUSH_SECONDS):
                raise TimeoutError
        except TimeoutError:
            raise Unreachable("the reports could not be synced; try again") from None
        return archive_segments(self._standby.data.path, folder, reported, {})
