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
from cluster.processes.keeper import ROUTER
from cluster.text import counted
from marketdata.chains import Chain
from marketdata.reports import recorded_digests
from strikebook.wire.errands import AGGREGATOR, Identity


class Launcher:
    def __init__(
        self, config: Config, chain: Chain | None, data: DataDirectory, shards: int, warn: Callable[[str], None]
    ) -> None:
        self.endpoints = {
            "members": config.listen.members or data.address("members"),
            "feed": config.listen.feed or data.address("feed"),
            "operator": data.address("operator"),
            "admin": data.socket_path("admin"),
        }
        self.has_started = False  # a router has, so its successor goes by the journal and not by the configuration
        self._config = config
        self._data = data
        self._run = time.time_ns()
        self._cpus = pinning.usable_cpus()
        self._plan = self._plan_cpus(
            shards, pinning.Plan(list(config.cpus.shards), config.cpus.router, config.cpus.marketdata)
        )
        if config.cpus.pin and shards > len(self._cpus):
            warn(f"{shards} shards share {counted(len(self._cpus), 'CPU')}")
        self._router = {
            "directory": str(data.path),
            "members_need_passwords": config.listen.members is not None,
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

    def launch(self, identity: Identity) -> Child:
        data, slot = self._data, identity.slot
        settings: dict[str, Any]
        if slot == ROUTER:
            settings = {**self._router, "members": self.endpoints["members"], "is_restart": self.has_started}
            settings["incarnation"] = identity.incarnation
            return Child("the router", "router", self._plan.router, settings, data.lock)
        settings = {"identity": identity, "router": data.address("router")}
        if slot == AGGREGATOR:
            settings |= {"directory": str(data.path), "inbox": data.address("aggregator"), "run": self._run}
            settings["feed"] = self.endpoints["feed"]
            return Child("the aggregator", "marketdata", self._plan.marketdata, settings, data.lock)
        settings["aggregator"] = data.address("aggregator")
        if not slot.isdigit():
            return Child(f"the replay for the {slot}", "replay", None, settings, data.lock)
        if int(slot) >= len(self._plan.shards):
            given = self._config.cpus.shards[len(self._plan.shards) :]
            grown = self._plan_cpus(int(slot) + 1, self._plan._replace(shards=[*self._plan.shards, *given]))
            self._plan = self._plan._replace(shards=grown.shards)
        return Child(f"shard {slot}", "shard", self._plan.shards[int(slot)], settings, data.lock)

    def _plan_cpus(self, shards: int, chosen: pinning.Plan) -> pinning.Plan:
        if not self._config.cpus.pin:
            return pinning.Plan([None] * shards, None, None)
        return pinning.plan(shards, self._cpus, chosen)
