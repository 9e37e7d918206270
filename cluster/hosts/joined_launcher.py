"""What each new process on a joined host is told, and which CPU it gets."""

from collections.abc import Callable, Sequence

from cluster.config.settings import Config
from cluster.hosts.messages import Orders, Ports
from cluster.processes import launcher
from cluster.processes.child import Child
from cluster.processes.cpu_assignment import CpuAssignment
from cluster.processes.listening import Listening
from cluster.processes.monitor import gateway_slots
from cluster.storage.data_directory import DataDirectory
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook.wire.keys import PortKey


class JoinedLauncher:
    def __init__(
        self,
        config: Config,
        data: DataDirectory,
        listening: Listening,
        shards: int,
        key: PortKey,
        warn: Callable[[str], None],
    ) -> None:
        self.endpoints = listening.endpoints
        self.gateways = gateway_slots(len(listening.gateways))
        self._config = config
        self._data = data
        self._listening = listening
        self._shards = shards
        self._key = key
        self._cpu_assignment = CpuAssignment(config.cpus, shards, warn)
        self._seats: dict[str, int] = {}  # by slot: which of this host's shards it is

    def gateway_launcher(self, routers: Sequence[str]) -> Callable[[Identity, int], Child]:
        settings = {"router": ",".join(routers), "hosts_key": self._key, "sync": self._config.sync == "fdatasync"}
        return lambda identity, _: launcher.start_gateway(
            identity, self._data, self._listening, self._cpu_assignment, settings
        )

    def launch(self, identity: Identity, legacy: int, leader: Ports, orders: Orders) -> Child:
        settings = {"identity": identity, "router": leader.shards, "hosts_key": self._key}
        if identity.slot == AGGREGATOR:
            feed = self._config.listen.feed or self._data.address("feed")
            more = {"feed": feed, "hosts_inbox": orders.aggregator, "run": orders.term}
            pitch = self._listening.pitch if orders.shows_depth else None
            return launcher.start_aggregator(self._data, pitch, legacy, self._cpu_assignment, settings | more)
        more = {"aggregator": orders.aggregator or leader.aggregator, "shows_depth": orders.shows_depth}
        seat = self._cpu_assignment.shard(self._seat_for(identity.slot, orders))
        return Child.start(f"shard {identity.slot}", "shard", seat, settings | more, self._data.lock)

    def _seat_for(self, slot: str, orders: Orders) -> int:
        self._seats = {each.slot: self._seats[each.slot] for each, _ in orders.wanted if each.slot in self._seats}
        return self._seats.setdefault(slot, min(set(range(len(self._seats) + 1)) - set(self._seats.values())))
