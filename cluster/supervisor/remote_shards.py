"""Gives each host that joins the shards that it offers to run. They start with no classes, so no trading pauses."""

import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count

from cluster.hosts.hub import Hub
from cluster.processes.client import ProcessClient
from cluster.processes.monitor import ROUTER, ProcessMonitor
from router.sequencing.partition import MAX_SHARDS
from router.setup.change_records import Author
from strikebook._server.supervision import GetRouterStatus
from strikebook.errors import StrikebookError

_POLL_SECONDS = 0.1


class RemoteShardAssigner:
    """The shards numbered below `local_shards` always run on the leader's host."""

    def __init__(
        self,
        hub: Hub,
        monitor: ProcessMonitor,
        processes: ProcessClient,
        local_shards: int,
        alarm: Callable[[str], None],
    ) -> None:
        self._hub = hub
        self._monitor = monitor
        self._processes = processes
        self._local_shards = local_shards
        self._alarm = alarm
        self._refused: set[bytes] = set()  # the hosts for which no shard number was left
        self._is_closed = threading.Event()
        threading.Thread(target=self._run, name="assigner", daemon=True).start()

    def close(self) -> None:
        self._is_closed.set()

    def _run(self) -> None:
        while not self._is_closed.wait(_POLL_SECONDS):
            if (host := self._hub.host_wanting_a_shard()) is not None and host[0] not in self._refused:
                with suppress(StrikebookError):  # the router is restarting, or the host has gone
                    self._assign(*host)

    def _assign(self, host_id: bytes, name: str) -> None:
        shards = self._processes.ask(ROUTER, GetRouterStatus()).shards
        in_use = {number for number, shard in enumerate(shards) if shard.classes}
        number = next(each for each in count(self._local_shards) if not (each in in_use or self._hub.is_placed(each)))
        if number >= MAX_SHARDS:
            self._refused.add(host_id)
            self._alarm(f"host {name} gets no more shards, since there are {MAX_SHARDS}")
            return
        self._hub.place(number, host_id)
        self._monitor.restart(str(number))
        self._processes.run_job({"op": "add_shard", "shard": number}, Author(name, "join"))
