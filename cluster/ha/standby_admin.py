"""A standby's admin socket. It serves the operations that concern this host, and names the leader for the others."""

from collections.abc import Callable, Iterator
from typing import Any

from cluster.admin.health import health
from cluster.admin.line_server import Reply
from cluster.admin.server import OwnerOnlyServer
from strikebook.errors import InputError, Unreachable
from strikebook.messages.setup_commands import Command


class StandbyAdmin(OwnerOnlyServer):
    def __init__(
        self,
        path: str,
        status: Callable[[], dict[str, Any]],
        flush: Callable[[], object],
        archive: Callable[[str], dict[str, Any]],
        stop: Callable[[], None],
    ) -> None:
        super().__init__(path)
        self._status = status
        self._flush = flush
        self._archive = archive
        self._stop = stop

    def replies_to(self, command: Command, session: dict[str, Any]) -> Iterator[Reply]:
        yield {"result": self._run(command)}

    def _run(self, command: Command) -> Any:
        match command.get("op"):
            case "status":
                return self._status()
            case "health":
                return health(self._status)
            case "flush":
                self._flush()
            case "archive":
                folder = command.get("folder")
                if not isinstance(folder, str) or not folder.startswith("/") or not folder.isprintable():
                    raise InputError("folder must be an absolute path")
                return self._archive(folder)
            case "stop":
                self._stop()
            case _:
                leader = self._status()["replication"]["leader"]
                raise Unreachable(f"this host is a standby; {f'ask the leader, {leader}' if leader else 'none leads'}")
        return None
