"""Repeats the runs, checks them against each other, and sums them up as the JSON has them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from cluster.bench import peer, startup
from cluster.bench.engine import time_engine
from cluster.bench.memory import measure_memory
from cluster.bench.pegs import time_pegs
from cluster.bench.round_trip import RoundTrip, time_cluster
from cluster.bench.scratch import describe_journal
from cluster.bench.stages import cpu_ns
from cluster.bench.through_client import calls_of, time_client
from cluster.bench.timing import Run, speed
from cluster.bench.trades import Trade, check_same
from cluster.simulation.workload import Workload
from shard.engine import COMPILED

Figures = dict[str, Any]
Timed = TypeVar("Timed", Run, RoundTrip)


class Suite:
    def __init__(self, workload: Workload, runs: int, warn: Callable[[str], None]) -> None:
        self._workload = workload
        self._runs = runs
        self._warn = warn
        self._is_flow = workload.steps is not None
        self._expected: list[Trade] | None = None
        self._peer_version = peer.installed_version() if self._is_flow else None
        if self._is_flow and not self._peer_version:
            warn(peer.MISSING)

    def engine(self, resting_orders: int) -> Figures:
        _, figures = self._repeat("the engine", lambda: time_engine(self._workload))
        if self._is_flow:
            figures["bytes_per_resting_order"] = measure_memory(resting_orders)._asdict()
            figures["pegs"] = [time_pegs(still)._asdict() for still in (resting_orders // 100, resting_orders)]
        return figures

    def cluster(self, folder: Path, shards: int | None, chain: str | None) -> Figures:
        start = {"startup": self._startup(folder, shards, chain)} if self._is_flow else {}
        if self._expected is None:
            self._expected = time_engine(self._workload).trades
        runs, figures = self._repeat("the client", lambda: time_cluster(self._workload, folder, shards, self._warn))
        return {
            **figures,
            "to_last_event": self._speed([run.seconds_to_last_event for run in runs]),
            "shards": runs[0].shards,
            "journal": describe_journal(folder),
            "cpu_ns": cpu_ns(self._workload.timed.commands, [run.cpu_seconds for run in runs]),
            **({"through_client": self._through_client(folder, shards)} if self._is_flow else {}),
            **start,
        }

    def _repeat(self, name: str, time_ours: Callable[[], Timed]) -> tuple[list[Timed], Figures]:
        """The peer's runs alternate with ours, so that a busy spell slows both."""
        runs, peer_seconds = [], []
        for _ in range(self._runs):
            run = time_ours()
            if self._expected is None:
                self._expected = run.trades
            if isinstance(run, Run) or not self._workload.has_firm_wide_trips:  # which act a moment late in a cluster
                check_same("the engine", self._expected, name, run.trades)
            runs.append(run._replace(trades=[]))
            if self._peer_version and self._workload.steps:
                theirs = peer.time_peer(self._workload.steps)
                check_same(name, run.trades, peer.NAME, theirs.trades)
                peer_seconds.append(theirs.seconds)

        count, seconds = self._workload.timed.commands, [run.seconds for run in runs]
        return runs, {
            "commands": count,
            "trades": len(run.trades),
            **self._speed(seconds),
            "runs": self._runs,
            "compiled": COMPILED,
            **peer.compare(count, seconds, count, peer_seconds),
        }

    def _through_client(self, folder: Path, shards: int | None) -> Figures:
        calls = calls_of(self._workload.steps or [])
        figures = {}
        for key, in_batches, count in (("in_batches", True, len(calls)), ("frame_a_call", False, len(calls) // 5 + 1)):
            steps = (self._workload.steps or [])[:count]
            ours, theirs = [], []
            for _ in range(self._runs):
                run = time_client(self._workload, calls[:count], in_batches, folder, shards, self._warn)
                expected = self._expected or []
                check_same(
                    "the engine", [each for each in expected if int(each.incoming) < count], "Client", run.trades
                )
                ours.append(run.seconds)
                if self._peer_version:
                    theirs.append(peer.time_peer(steps).seconds)
            figures[key] = {"commands": count, **speed(count, ours), **peer.compare(count, ours, count, theirs)}
        return figures

    def _speed(self, seconds: Sequence[float]) -> Figures:
        return speed(self._workload.timed.commands, seconds)

    def _startup(self, folder: Path, shards: int | None, chain: str | None) -> Figures:
        path = chain or startup.write_chain(folder)
        starts = [startup.time_startup(path, folder, shards) for _ in range(self._runs)]
        seconds = [round(start.seconds, 3) for start in starts]
        return {
            "chain": chain,
            "series": starts[0].series,
            "seconds": round(median(seconds), 3),
            "seconds_range": [min(seconds), max(seconds)],
        }
