"""Gives each host that joins its shards. They have no classes, so joining pauses nothing and takes nothing back."""

import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import TYPE_CHECKING

from cluster.hosts.hub import Hub
from cluster.processes.monitor import ROUTER
from router.sequencing.partition import MAX_SHARDS
from router.setup.change_records import Author
from strikebook._server.supervision import GetRouterStatus
from strikebook.errors import StrikebookError

if TYPE_CHECKING:
    from cluster.supervisor.cluster import Cluster

_LOOK_SECONDS = 0.1


class RemoteShardAssigner:
    """The first `own_shards` always run with the leader."""

    def __init__(self, hub: Hub, cluster: "Cluster", own_shards: int, alarm: Callable[[str], None]) -> None:
        self._hub = hub
        self._cluster = cluster
        self._own_shards = own_shards
        self._alarm = alarm
        self._told: set[bytes] = set()
        self._is_over = threading.Event()
        threading.Thread(target=self._run, name="assigner", daemon=True).start()

    def close(self) -> None:
        self._is_over.set()

    def _run(self) -> None:
        while not self._is_over.wait(_LOOK_SECONDS):
            if (wanting := self._hub.wanting_a_shard()) is not None and wanting[0] not in self._told:
                with suppress(StrikebookError):  # the router is starting again, or the host has gone
                    self._give_a_shard(*wanting)

    def _give_a_shard(self, sender: bytes, name: str) -> None:
        shards = self._cluster.processes.ask(ROUTER, GetRouterStatus()).shards
        is_taken = {number for number, shard in enumerate(shards) if shard.classes}.__contains__
        number = next(each for each in count(self._own_shards) if not is_taken(each) and not self._hub.is_placed(each))
        if number >= MAX_SHARDS:
            self._told.add(sender)
            self._alarm(f"host {name} gets no more shards, since there are {MAX_SHARDS}")
            return
        self._hub.place(number, sender)
        self._cluster.monitor.renew(str(number))
        self._cluster.run_job({"op": "add_shard", "shard": number}, Author(name, "join"))
