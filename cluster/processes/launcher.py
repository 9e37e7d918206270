"""Starts the processes of the leader's host, each with its settings and its CPU."""

import time
from collections.abc import Callable

from msgspec.structs import replace

from cluster.config.addresses import LeaderPorts, read_address
from cluster.config.settings import Config
from cluster.processes import pinning
from cluster.processes.child import ChildProcess
from cluster.processes.cpu_assignment import Affinity, CpuAssignment
from cluster.processes.launch_settings import AggregatorSettings, ReporterSettings, ShardSettings
from cluster.processes.listening import ListeningSockets
from cluster.processes.monitor import GATEWAY, REPORTER, ROUTER, LaunchFunction
from cluster.storage.data_directory import DataDirectory
from cluster.venue import chain_market, loading
from marketdata.chains import Chain
from marketdata.reports import recorded_digests
from router.gateways.fix.settings import GatewaySettings
from router.settings import RouterSettings
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook.wire.keys import PortKey, read_key

_REPORT_GAP_MS = 3


class Launcher:
    """`launch_remote` is offered each slot first, and returns None unless a joined host has that slot."""

    def __init__(
        self,
        config: Config,
        chain: Chain | None,
        data: DataDirectory,
        listening: ListeningSockets,
        shards: int,
        warn: Callable[[str], None],
        launch_remote: LaunchFunction | None = None,
    ) -> None:
        self.endpoints = {
            "members": config.listen.members or data.address("members"),
            "feed": config.listen.feed or data.address("feed"),
            "operator": data.address("operator"),
            "admin": data.socket_path("admin"),
            **({"curve": config.listen.curve} if config.listen.curve else {}),
            **listening.endpoints,
        }
        self.router_has_started = False  # from then on a new router follows the journal, not the configuration
        self._listening = listening
        self._shows_depth = config.depth.enabled
        self._launch_remote = launch_remote
        self._hosts_key = None if config.hosts is None else read_key(config.hosts.key)
        self._ports = None if config.hosts is None else LeaderPorts.from_first(read_address(config.hosts.listen))
        self._remote_aggregator = None if config.hosts is None else config.hosts.aggregator
        self._data = data
        self._run = time.time_ns()
        self._cpus = CpuAssignment(config.cpus, shards, warn)
        if (cpus := self._cpus.others.cpus) and (why := pinning.pin_this_process(cpus)):
            warn(f"the supervisor is not pinned: {why}")
        self._router = RouterSettings(
            directory=str(data.path),
            members=self.endpoints["members"],
            members_need_passwords=config.listen.members is not None,
            gateways=data.address("gateways"),
            secret_key=data.curve_key().secret if config.listen.curve else "",
            operator=self.endpoints["operator"],
            shards_address=data.address("router"),
            shards=shards,
            clock=config.clock,
            start=chain_market.opening_time(chain) if chain else 0,
            sync=config.sync == "fdatasync",
            segment_mb=config.segment_mb,
            snapshots=config.snapshots,
            fixed={name: place.shard for name, place in config.placements.items() if place.shard is not None},
            loads=loading.expected_loads(config, chain),
            recorded={number: digest.sequence for number, digest in recorded_digests(data.path).items()},
            replication=config.replication,
            is_checked=config.replication is not None,  # by the standby
            hosts_key=self._hosts_key,
            hosts_addresses=self._ports and (self._ports.shards, self._ports.gateways),
        )

    def launch(self, identity: Identity, pitch_sequence: int) -> ChildProcess | None:
        """A shard whose host is away runs here. A remote aggregator waits for its host, which holds its reports."""
        slot = identity.slot
        remote = None if self._launch_remote is None else self._launch_remote(identity, pitch_sequence)
        if remote is not None or (slot == AGGREGATOR and self._remote_aggregator):
            return remote
        if slot == ROUTER:
            return self._start_router(identity)
        if slot == AGGREGATOR:
            return self._start_aggregator(identity, pitch_sequence)
        if slot == REPORTER:
            return start_reporter(self._data, self._cpus.others)
        if slot.startswith(GATEWAY):
            router = self._data.address("gateways")
            return start_gateway(slot, self._data, self._listening, self._cpus.others, router, self._router.sync)
        return self._start_shard(identity)

    def _start_router(self, identity: Identity) -> ChildProcess:
        settings = replace(
            self._router,
            members=self.endpoints["members"],  # with the port that the system chose for the first router
            curve=self.endpoints.get("curve"),
            incarnation=identity.incarnation,
            is_restart=self.router_has_started,
        )
        return ChildProcess.start("the router", "router", self._cpus.router(), settings, self._data.lock)

    def _start_aggregator(self, identity: Identity, pitch_sequence: int) -> ChildProcess:
        settings = AggregatorSettings(
            identity=identity,
            directory=str(self._data.path),
            inbox=self._data.address("aggregator"),
            feed=self.endpoints["feed"],
            router=self._data.address("router"),
            run=self._run,
            pitch=self._listening.pitch_after(pitch_sequence),
            hosts_key=self._hosts_key,
            hosts_inbox=self._ports and self._ports.aggregator,
        )
        return start_aggregator(self._data, self._cpus.marketdata(), settings)

    def _start_shard(self, identity: Identity) -> ChildProcess:
        data, slot = self._data, identity.slot
        aggregator = self._remote_aggregator or data.address("aggregator")
        settings = ShardSettings(identity, data.address("router"), aggregator, self._hosts_key)
        if not slot.isdigit():
            return ChildProcess.start(f"the replay for the {slot}", "replay", self._cpus.others, settings, data.lock)
        gap = 0 if self._cpus.marketdata_has_a_cpu else _REPORT_GAP_MS
        settings = replace(settings, shows_depth=self._shows_depth, report_gap_ms=gap)
        return ChildProcess.start(f"shard {slot}", "shard", self._cpus.shard(int(slot)), settings, data.lock)


def start_gateway(
    slot: str,
    data: DataDirectory,
    listening: ListeningSockets,
    affinity: Affinity,
    router: str,
    sync: bool,
    hosts_key: PortKey | None = None,
) -> ChildProcess:
    config, listener = listening.gateways[int(slot.removeprefix(GATEWAY))]
    settings = GatewaySettings(
        directory=str(data.path),
        router=router,
        listener=listener,
        sync=sync,
        reset_on_logon=config.reset_on_logon,
        certificate=config.certificate,
        private_key=config.private_key,
        hosts_key=hosts_key,
    )
    return ChildProcess.start(slot, "gateway", affinity, settings, data.lock, listener)


def start_aggregator(data: DataDirectory, affinity: Affinity, settings: AggregatorSettings) -> ChildProcess:
    files = [data.lock] if settings.pitch is None else [data.lock, settings.pitch.recovery]
    return ChildProcess.start("the aggregator", "marketdata", affinity, settings, *files)


def start_reporter(data: DataDirectory, affinity: Affinity) -> ChildProcess:
    return ChildProcess.start("the reporter", "reporter", affinity, ReporterSettings(str(data.path)), data.lock)
