"""What each new process is told, and which CPU it gets."""

import time
from collections.abc import Callable
from typing import Any

import msgspec

from cluster.config.addresses import read_address
from cluster.config.settings import Config
from cluster.hosts.hub import Hub
from cluster.hosts.messages import Ports
from cluster.processes import pinning
from cluster.processes.child import Child
from cluster.processes.cpu_assignment import CpuAssignment, Seat
from cluster.processes.listening import Listening
from cluster.processes.monitor import GATEWAY, REPORTER, ROUTER
from cluster.storage.data_directory import DataDirectory
from cluster.venue import chain_market, loading
from marketdata.chains import Chain
from marketdata.reports import recorded_digests
from strikebook._server.control_messages import AGGREGATOR, Identity
from strikebook.wire.keys import read_key

_REPORT_GAP_MS = 3


class Launcher:
    def __init__(
        self,
        config: Config,
        chain: Chain | None,
        data: DataDirectory,
        listening: Listening,
        shards: int,
        warn: Callable[[str], None],
        hub: Hub | None = None,
    ) -> None:
        self.endpoints = {
            "members": config.listen.members or data.address("members"),
            "feed": config.listen.feed or data.address("feed"),
            "operator": data.address("operator"),
            "admin": data.socket_path("admin"),
            **({"curve": config.listen.curve} if config.listen.curve else {}),
            **listening.endpoints,
        }
        self._listening = listening
        self._shows_depth = config.depth.enabled
        self._hub = hub
        self._hosts_key = None if config.hosts is None else read_key(config.hosts.key)
        self._ports = None if config.hosts is None else Ports.from_first(read_address(config.hosts.listen))
        self._remote_aggregator = None if config.hosts is None else config.hosts.aggregator
        self.has_started = False  # a router has, so its successor goes by the journal and not by the configuration
        self._data = data
        self._run = time.time_ns()
        self._cpu_assignment = CpuAssignment(config.cpus, shards, warn)
        if (cpus := self._cpu_assignment.others.cpus) and (why := pinning.pin_this_process(cpus)):
            warn(f"the supervisor is not pinned: {why}")
        self._router = {
            "directory": str(data.path),
            "members_need_passwords": config.listen.members is not None,
            "gateways": data.address("gateways"),
            "secret_key": data.curve_key().secret if config.listen.curve else "",
            "operator": self.endpoints["operator"],
            "shards_address": data.address("router"),
            "shards": shards,
            "clock": config.clock,
            "start": chain_market.opening_time(chain) if chain else 0,
            "sync": config.sync == "fdatasync",
            "segment_mb": config.segment_mb,
            "snapshots": msgspec.to_builtins(config.snapshots),
            "fixed": {name: place.shard for name, place in config.placements.items() if place.shard is not None},
            "loads": loading.expected_loads(config, chain),
            "recorded": {number: digest.sequence for number, digest in recorded_digests(data.path).items()},
            "replication": msgspec.to_builtins(config.replication),
            "is_checked": config.replication is not None,  # by the standby
            "hosts_key": self._hosts_key,
            "hosts_addresses": self._ports and (self._ports.shards, self._ports.gateways),
        }

    def launch(self, identity: Identity, legacy: int = 0) -> Child | None:
        """A shard whose host is away runs here. An aggregator waits for its host, which has its reports."""
        data, slot = self._data, identity.slot
        remote = None if self._hub is None else self._hub.launch(identity, legacy)
        if remote is not None or (slot == AGGREGATOR and self._remote_aggregator):
            return remote
        settings: dict[str, Any]
        if slot == ROUTER:
            settings = {**self._router, "members": self.endpoints["members"], "is_restart": self.has_started}
            settings |= {"incarnation": identity.incarnation, "curve": self.endpoints.get("curve")}
            return Child.start("the router", "router", self._cpu_assignment.router(), settings, data.lock)
        if slot == REPORTER:
            return start_reporter(data, self._cpu_assignment.others)
        if slot.startswith(GATEWAY):
            settings = {"router": data.address("gateways"), "sync": self._router["sync"]}
            return start_gateway(identity, data, self._listening, self._cpu_assignment, settings)
        settings = {"identity": identity, "router": data.address("router"), "hosts_key": self._hosts_key}
        if slot == AGGREGATOR:
            settings |= {"feed": self.endpoints["feed"], "run": self._run}
            settings["hosts_inbox"] = self._ports and self._ports.aggregator
            return start_aggregator(data, self._listening.pitch, legacy, self._cpu_assignment, settings)
        settings["aggregator"] = self._remote_aggregator or data.address("aggregator")
        if not slot.isdigit():
            return Child.start(f"the replay for the {slot}", "replay", self._cpu_assignment.others, settings, data.lock)
        settings["shows_depth"] = self._shows_depth
        settings["report_gap_ms"] = 0 if self._cpu_assignment.marketdata_has_a_cpu else _REPORT_GAP_MS
        return Child.start(f"shard {slot}", "shard", self._cpu_assignment.shard(int(slot)), settings, data.lock)


def start_gateway(
    identity: Identity, data: DataDirectory, listening: Listening, cpu_assignment: CpuAssignment, more: dict[str, Any]
) -> Child:
    settings = {**listening.gateways[int(identity.slot.removeprefix(GATEWAY))], "directory": str(data.path), **more}
    return Child.start(identity.slot, "gateway", cpu_assignment.others, settings, data.lock, settings["listener"])


def start_aggregator(
    data: DataDirectory, pitch: dict[str, Any] | None, legacy: int, cpu_assignment: CpuAssignment, more: dict[str, Any]
) -> Child:
    settings = {"directory": str(data.path), "inbox": data.address("aggregator"), **more}
    settings["pitch"] = pitch and {**pitch, "predecessor": legacy}
    files = [data.lock, pitch["recovery"]] if pitch else [data.lock]
    return Child.start("the aggregator", "marketdata", cpu_assignment.marketdata(), settings, *files)


def start_reporter(data: DataDirectory, seat: Seat) -> Child:
    return Child.start("the reporter", REPORTER, seat, {"directory": str(data.path)}, data.lock)
