"""Each benchmark by name, run with the command line's options."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cluster.bench import peer, startup
from cluster.bench.chain import time_chain
from cluster.bench.explain import time_looking_back
from cluster.bench.feeds import time_feeds
from cluster.bench.gateway import time_gateway
from cluster.bench.growth import time_growth
from cluster.bench.latency import time_latency
from cluster.bench.quotes import time_quotes
from cluster.bench.recovery import time_recovery
from cluster.bench.replicated import time_replicated
from cluster.bench.scale import loads
from cluster.bench.scale.runs import time_scale
from cluster.bench.soak import soak
from cluster.bench.suite import Suite
from cluster.bench.watching import time_watching
from cluster.bench.whole_market import weigh_market
from cluster.simulation import workload
from marketdata.chains import Chain, read_chain
from marketdata.chains.synthetic import large_class

Figures = dict[str, Any]

_SOME_ORDERS, _MANY_ORDERS = 300_000, 1_000_000


@dataclass
class Catalogue:
    script: str | None
    commands: int
    seed: int
    runs: int
    orders: int | None
    series: int
    seconds: int
    shards: int | None
    chain_file: str | None
    chain: Chain | None
    folder: Path  # for the journals
    warn: Callable[[str], None]

    def engine(self) -> Figures:
        figures = self._suite.engine(self.orders or _SOME_ORDERS)
        if self.script is None:
            figures["chain"] = time_chain(self._market, self.commands, self.seed, self.runs)
        return figures

    def quotes(self) -> Figures:
        if not peer.installed_version():
            self.warn(peer.MISSING)
        chain = self.chain or large_class(date(2027, 1, 4))
        return time_quotes(chain, self.commands, self.seed, self.runs, self.orders or _SOME_ORDERS)

    def cluster(self) -> Figures:
        return self._suite.cluster(self.folder, self.shards, self.chain_file)

    def fix(self) -> Figures:
        return time_gateway(self.commands, self.seed, self.folder, self.shards, self.runs, self.warn)

    def feeds(self) -> Figures:
        return time_feeds(self._workload, self.folder, self.shards, self.runs, self.warn)

    def console(self) -> Figures:
        return time_watching(self._workload, self.folder, self.shards, self.runs, self.warn)

    def explain(self) -> Figures:
        return time_looking_back(self._workload, self.folder, self.shards, self.runs, self.warn)

    def replicated(self) -> Figures:
        return time_replicated(self._workload, self.folder, self.shards, self.runs, self.warn)

    def latency(self) -> Figures:
        return time_latency(self._workload, self.folder, self.shards, self.runs, self.warn)

    def scale(self) -> Figures:
        chain_loads = [loads.chain_load(self._market, self.commands, self.seed, skewed) for skewed in (False, True)]
        every = *chain_loads, loads.shard_bound_load(self.commands, self.seed)
        return time_scale(every, self.folder, self.shards, self.runs, self.warn)

    def memory(self) -> Figures:
        return weigh_market(self.series, self.orders or _SOME_ORDERS, self.folder, self.shards, self.runs)

    def growth(self) -> Figures:
        most = self.orders or _MANY_ORDERS
        return time_growth(most, self.commands, self.seed, self.folder, self.shards, self.runs, self.warn)

    def recovery(self) -> Figures:
        return time_recovery(self.folder, self.orders or _MANY_ORDERS, self.runs, self.warn)

    def soak(self) -> Figures:
        return soak(self._workload, self.folder, self.seconds, self.shards, self.warn)

    @cached_property
    def _workload(self) -> workload.Workload:
        if self.script is None:
            return workload.from_flow(self.commands, self.seed)
        return workload.from_script(self.script)

    @cached_property
    def _suite(self) -> Suite:
        return Suite(self._workload, self.runs, self.warn)

    @cached_property
    def _market(self) -> Chain:
        with TemporaryDirectory(dir=self.folder) as folder:
            return self.chain or read_chain(startup.write_chain(Path(folder)))
