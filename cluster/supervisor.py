"""Starts a cluster's processes, watches them, and stops them in order."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Self

from cluster import chain_market, loading
from cluster.admin.server import AdminServer
from cluster.clearing_server import ClearingServer
from cluster.config import Config
from cluster.data_directory import DataDirectory, check_free
from cluster.local import LocalExchange
from cluster.operator import Operator
from cluster.processes import pinning
from cluster.processes.child import Child
from cluster.status import describe_cluster
from cluster.text import counted
from marketdata.chains import Chain
from marketdata.reports import recorded_digests
from strikebook import calendar
from strikebook.errors import InputError, StorageError, Unreachable
from strikebook.events import Rejected

_STOP_SECONDS = 20.0
_STOP_SECONDS_AFTER_FAILURE = 0.5
_POLL_SECONDS = 0.002
_ALERT_PATIENCE_SECONDS = 1.0


class Cluster:
    """A running exchange, as a context manager. Inside, it has caught up with its journal and takes orders.

    Enter it from a thread that outlives it: on Linux the processes end with the thread that started them.
    """

    def __init__(self, config: Config, chain: Chain | None = None, warn: Callable[[str], None] = print) -> None:
        self.config = config
        self.endpoints: dict[str, str] = {}
        self.shards: list[Child] = []
        self._chain = chain
        self._warn = warn
        self._cpus = pinning.usable_cpus()
        self._shard_count = config.shards or pinning.default_shards(len(self._cpus))
        self._tape: chain_market.Tape | None = None
        self._children: list[Child] = []
        self._alerts_told: list[dict[str, Any]] = []
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        for name, placement in self.config.placements.items():
            if placement.shard is not None and placement.shard >= self._shard_count:
                last = self._shard_count - 1
                raise InputError(f"class {name} is placed on shard {placement.shard}, but the shards are 0 to {last}")
        with ExitStack() as cleanup:
            self.data = DataDirectory(self.config.directory)
            cleanup.callback(self.data.release)
            cleanup.callback(self._kill_all)
            self._rehearse()
            self._start_processes()
            self._wait_for(self._shards_have_answered)
            self.operator = cleanup.enter_context(self.watched_operator())
            self._load()
            self.flush()
            cleanup.enter_context(AdminServer(self.endpoints["admin"], self))
            clearing = ClearingServer(
                self.config.listen.clearing or self.data.address("clearing"), self.data.path, self
            )
            self.endpoints["clearing"] = cleanup.enter_context(clearing).address
            self.data.announce(self.endpoints)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *failure: object) -> None:
        with self._cleanup:
            self.data.withdraw()
            self.operator.close()
            self._stop_in_order()

    def _rehearse(self) -> None:
        """A mistake in the configuration must not leave its first half in a new journal."""
        listen = self.config.listen
        for address in (listen.members, listen.feed, listen.clearing):
            check_free(address)
        if self.config.set_up and not (self.data.path / "journal").exists():
            loading.load(LocalExchange(), self.config, self._chain)

    def _start_processes(self) -> None:
        config, data = self.config, self.data
        self.endpoints = {
            "members": config.listen.members or data.address("members"),
            "feed": config.listen.feed or data.address("feed"),
            "operator": data.address("operator"),
            "admin": data.socket_path("admin"),
        }
        reported = max((digest.sequence for digest in recorded_digests(data.path).values()), default=0)
        cpus = self._plan_cpus()
        placements = config.placements.items()
        router = {
            "directory": str(data.path),
            "members": self.endpoints["members"],
            "members_need_passwords": config.listen.members is not None,
            "operator": self.endpoints["operator"],
            "shards_address": data.address("router"),
            "shards": self._shard_count,
            "clock": config.clock,
            "start": chain_market.opening_time(self._chain) if self._chain else 0,
            "sync": config.sync == "fdatasync",
            "must_reach": reported,
            "fixed": {name: place.shard for name, place in placements if place.shard is not None},
            "loads": loading.expected_loads(config, self._chain),
        }
        self.router = self._start("the router", "router", cpus.router, router)
        for number, cpu in enumerate(cpus.shards):
            shard = {"number": number, "router": data.address("router"), "aggregator": data.address("aggregator")}
            self.shards.append(self._start(f"shard {number}", "shard", cpu, shard))
        aggregator = {
            "directory": str(data.path),
            "inbox": data.address("aggregator"),
            "feed": self.endpoints["feed"],
            "shards": self._shard_count,
        }
        self.aggregator = self._start("the aggregator", "marketdata", cpus.marketdata, aggregator)

        for child in self._children:
            if problem := child.wait_until_started():
                self._warn(f"{child.name} is not pinned: {problem}")
        status = self._status_of(self.router)
        self.endpoints["members"] = status["members"]
        if status["repair"]:
            self._warn(status["repair"])

    def _plan_cpus(self) -> pinning.Plan:
        given = self.config.cpus
        if not given.pin:
            return pinning.Plan([None] * self._shard_count, None, None)
        if self._shard_count > len(self._cpus):
            self._warn(f"{self._shard_count} shards share {counted(len(self._cpus), 'CPU')}")
        chosen = pinning.Plan(list(given.shards), given.router, given.marketdata)
        return pinning.plan(self._shard_count, self._cpus, chosen)

    def _start(self, name: str, role: str, cpu: int | None, settings: dict[str, Any]) -> Child:
        self._children.append(Child(name, role, cpu, settings, self.data.lock))
        return self._children[-1]

    def _load(self) -> None:
        loading.load(self.operator, self.config, self._chain)
        if self._chain is not None:
            today = calendar.to_datetime(time.time_ns()).date()
            day = today if self.config.clock == "wall" else self._chain.simulated_day()
            self._tape = chain_market.Tape(self._chain, day, repeats=self.config.clock != "manual")
            self.play_tape()

    def play_tape(self) -> None:
        """Send the chain's quotes that have come due."""
        if self._tape is not None and (quotes := self._tape.due(now := self.operator.query("time"))):
            chain_market.send_quotes(self.operator, quotes)
            if refused := sum(isinstance(event, Rejected) for event in self.operator.finish()):
                day = calendar.to_datetime(now).date()
                self._warn(f"{counted(refused, 'series', 'series')} of the chain expired before {day}")

    def tell_alerts(self) -> None:
        """Warn of those that are new."""
        if (status := self.router.status(_ALERT_PATIENCE_SECONDS)) is not None:
            for alert in status["alerts"]:
                if alert not in self._alerts_told:
                    self._warn(f"{alert['time']} {alert['text']}")
            self._alerts_told = status["alerts"]

    def check(self) -> None:
        """Raise if a process has ended."""
        for child in self._children:
            child.check()

    def watched_operator(self) -> Operator:
        """A session that outwaits a slow router, but raises if a process ends, since nobody else is watching then."""
        operator = Operator(self.endpoints["operator"], timeout=math.inf)
        operator.connection.while_waiting = self.check
        return operator

    def status(self) -> dict[str, Any]:
        return describe_cluster(self.config, self.endpoints, self.router, self.shards, self.aggregator)

    def flush(self, timeout: float | None = None) -> None:
        """Wait until the reports hold everything that is in the journal now."""
        deadline = None if timeout is None else time.monotonic() + timeout
        goal = self._status_of(self.router, timeout)["sequence"]

        def all_is_offered() -> bool:
            return all(shard["offered"] >= goal for shard in self._status_of(self.router, timeout)["shards"])

        self._wait_for(all_is_offered, deadline)
        fed = [shard["fed"] for shard in self._status_of(self.router, timeout)["shards"]]

        def all_is_stored() -> bool:
            marks = self._status_of(self.aggregator, timeout)["marks"]
            behind = [shard for shard, mark, last in zip(self.shards, marks, fed, strict=True) if mark < last]
            for shard in behind:
                if cut := self._status_of(shard, timeout)["reports_cut_at"]:
                    raise StorageError(f"the aggregator fell too far behind at command {cut:,}; restart to catch up")
            return not behind

        self._wait_for(all_is_stored, deadline)

    def _shards_have_answered(self) -> bool:
        status = self._status_of(self.router)
        return all(
            s["offered"] >= status["resumed"] and s["done"] >= min(s["fed"], status["resumed"])
            for s in status["shards"]
        )

    def _status_of(self, child: Child, timeout: float | None = None) -> dict[str, Any]:
        status = child.status(timeout)
        if status is None:
            raise Unreachable(f"{child.name} is not answering")
        return status

    def _wait_for(self, condition: Callable[[], bool], deadline: float | None = None) -> None:
        pause = _POLL_SECONDS
        while not condition():
            self.check()
            if deadline is not None and time.monotonic() > deadline:
                raise Unreachable("the reports have not caught up with the journal")
            time.sleep(pause)
            pause = min(1.5 * pause, 0.05)

    def _stop_in_order(self) -> None:
        """Each passes on what it holds before the next is asked, so the reports end where the journal does."""
        patience = _STOP_SECONDS if all(child.is_running for child in self._children) else _STOP_SECONDS_AFTER_FAILURE
        for child in self._children:
            if child.is_running and not child.stop(patience) and patience == _STOP_SECONDS:
                self._warn(f"{child.name} did not finish; the next start completes the reports from the journal")
                patience = _STOP_SECONDS_AFTER_FAILURE

    def _kill_all(self) -> None:
        for child in self._children:
            child.kill()
