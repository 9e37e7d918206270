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
from cluster.bench.scratch import file_system_of, is_in_memory
from cluster.bench.timing import Run, speed
from cluster.bench.trades import Trade, check_same
from cluster.bench.workload import Workload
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
        if in_memory := is_in_memory(folder):
            self._warn(f"{folder.parent} is in memory, where a sync costs nothing; give --dir a folder on a disk")
        start = {"startup": self._startup(folder, shards, chain)} if self._is_flow else {}
        if self._expected is None:
            self._expected = time_engine(self._workload).trades
        runs, figures = self._repeat("the client", lambda: time_cluster(self._workload, folder, shards, self._warn))
        return {
            **figures,
            "to_last_event": self._speed([run.seconds_to_last_event for run in runs]),
            "shards": runs[0].shards,
            "journal": {"sync": "fdatasync", "file_system": file_system_of(folder), "in_memory": in_memory},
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

        figures = {
            "commands": self._workload.timed.commands,
            "trades": len(run.trades),
            **self._speed([run.seconds for run in runs]),
            "runs": self._runs,
            "compiled": COMPILED,
            "peer": None,
        }
        if peer_seconds:
            figures["peer"] = {"name": peer.NAME, "version": self._peer_version, **self._speed(peer_seconds)}
            figures["times_peer"] = round(median(peer_seconds) / median(run.seconds for run in runs), 3)
        return runs, figures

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
