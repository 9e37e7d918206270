"""Starts the processes of a joined host, each with its settings and its CPU."""

from collections.abc import Callable, Sequence

from cluster.config.addresses import LeaderPorts
from cluster.config.settings import Config
from cluster.hosts.messages import HubHeartbeat
from cluster.processes import launcher
from cluster.processes.child import ChildProcess
from cluster.processes.cpu_assignment import CpuAssignment
from cluster.processes.launch_settings import AggregatorSettings, ShardSettings
from cluster.processes.listening import ListeningSockets
from cluster.processes.monitor import gateway_slots
from cluster.storage.data_directory import DataDirectory
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook.wire.keys import PortKey


class JoinedLauncher:
    def __init__(
        self,
        config: Config,
        data: DataDirectory,
        listening: ListeningSockets,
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
        self._cpu_indexes: dict[str, int] = {}  # by slot: the shard's position among this host's shards

    def gateway_launcher(self, routers: Sequence[str]) -> Callable[[Identity, int], ChildProcess]:
        router, sync = ",".join(routers), self._config.sync == "fdatasync"
        return lambda identity, _: launcher.start_gateway(
            identity.slot, self._data, self._listening, self._cpu_assignment.others, router, sync, self._key
        )

    def launch(
        self, identity: Identity, pitch_sequence: int, leader: LeaderPorts, heartbeat: HubHeartbeat
    ) -> ChildProcess:
        data = self._data
        if identity.slot == AGGREGATOR:
            aggregator = AggregatorSettings(
                identity=identity,
                directory=str(data.path),
                inbox=data.address("aggregator"),
                feed=self._config.listen.feed or data.address("feed"),
                router=leader.shards,
                run=heartbeat.term,
                pitch=self._listening.pitch_after(pitch_sequence) if heartbeat.shows_depth else None,
                hosts_key=self._key,
                hosts_inbox=heartbeat.aggregator,
            )
            return launcher.start_aggregator(data, self._cpu_assignment.marketdata(), aggregator)
        inbox = heartbeat.aggregator or leader.aggregator
        shard = ShardSettings(identity, leader.shards, inbox, self._key, heartbeat.shows_depth)
        affinity = self._cpu_assignment.shard(self._cpu_index_for(identity.slot, heartbeat))
        return ChildProcess.start(f"shard {identity.slot}", "shard", affinity, shard, data.lock)

    def _cpu_index_for(self, slot: str, heartbeat: HubHeartbeat) -> int:
        """A shard keeps its CPU across restarts, and a new shard takes the first that is free."""
        wanted = {identity.slot for identity, _ in heartbeat.wanted}
        self._cpu_indexes = indexes = {each: index for each, index in self._cpu_indexes.items() if each in wanted}
        return indexes.setdefault(slot, min(set(range(len(indexes) + 1)) - set(indexes.values())))
