"""What each new process is told, and which CPU it gets."""

import time
from collections.abc import Callable
from typing import Any

import msgspec

from cluster import chain_market, loading
from cluster.config import Config
from cluster.data_directory import DataDirectory
from cluster.processes import pinning
from cluster.processes.child import Child
from cluster.processes.keeper import GATEWAY, ROUTER
from cluster.processes.listening import Listening
from cluster.processes.seating import Seating
from marketdata.chains import Chain
from marketdata.reports import recorded_digests
from strikebook.wire.errands import AGGREGATOR, Identity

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
        self.has_started = False  # a router has, so its successor goes by the journal and not by the configuration
        self._data = data
        self._run = time.time_ns()
        self._seating = Seating(config.cpus, shards, warn)
        if (cpus := self._seating.others.cpus) and (why := pinning.pin_this_process(cpus)):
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
        }

    def launch(self, identity: Identity, legacy: int = 0) -> Child:
        data, slot = self._data, identity.slot
        settings: dict[str, Any]
        if slot == ROUTER:
            settings = {**self._router, "members": self.endpoints["members"], "is_restart": self.has_started}
            settings |= {"incarnation": identity.incarnation, "curve": self.endpoints.get("curve")}
            return Child("the router", "router", self._seating.router(), settings, data.lock)
        if slot.startswith(GATEWAY):
            settings = self._listening.gateways[int(slot.removeprefix(GATEWAY))]
            settings = {**settings, "directory": str(data.path), "router": data.address("gateways")}
            settings["sync"] = self._router["sync"]
            return Child(slot, "gateway", self._seating.others, settings, data.lock, settings["listener"])
        pitch = self._listening.pitch
        settings = {"identity": identity, "router": data.address("router")}
        if slot == AGGREGATOR:
            settings |= {"directory": str(data.path), "inbox": data.address("aggregator"), "run": self._run}
            settings |= {"feed": self.endpoints["feed"], "pitch": pitch and {**pitch, "predecessor": legacy}}
            files = [data.lock, pitch["recovery"]] if pitch else [data.lock]
            return Child("the aggregator", "marketdata", self._seating.marketdata(), settings, *files)
        settings["aggregator"] = data.address("aggregator")
        if not slot.isdigit():
            return Child(f"the replay for the {slot}", "replay", self._seating.others, settings, data.lock)
        settings["shows_depth"] = pitch is not None
        settings["report_gap_ms"] = 0 if self._seating.marketdata_has_a_cpu else _REPORT_GAP_MS
        return Child(f"shard {slot}", "shard", self._seating.shard(int(slot)), settings, data.lock)
