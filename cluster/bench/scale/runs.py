"""Runs each load on 1, 2, 4 … shards, and sums the runs up as the JSON has them."""

from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from cluster.bench.histogram import Latencies, summary
from cluster.bench.round_trip import running_cluster
from cluster.bench.scale import projection
from cluster.bench.scale.generator import generators
from cluster.bench.scale.loads import Load
from cluster.bench.scratch import describe_journal
from cluster.bench.stages import StageClock, cpu_ns
from cluster.bench.timing import speed, stopwatch
from cluster.config.settings import MAX_SHARDS
from cluster.processes.pinning import usable_cpus
from shard.engine import COMPILED

Figures = dict[str, Any]


class Run(NamedTuple):
    seconds: float
    latencies: Latencies
    cpu_seconds: dict[str, float]
    trades: int
    busiest_shard: float  # its share of the commands


def shard_counts(most: int) -> list[int]:
    most = min(most, MAX_SHARDS)
    return sorted({*(2**power for power in range(most.bit_length())), most})


def time_scale(
    loads: Iterable[Load], folder: Path, most_shards: int | None, runs: int, warn: Callable[[str], None]
) -> Figures:
    cpus = len(usable_cpus())
    counts = shard_counts(most_shards or cpus)
    return {
        "cpus": cpus,
        "runs": runs,
        "compiled": COMPILED,
        "journal": describe_journal(folder),
        "loads": {load.name: _time_load(load, counts, folder, runs, warn) for load in loads},
    }


def _time_load(load: Load, counts: list[int], folder: Path, runs: int, warn: Callable[[str], None]) -> Figures:
    """The numbers of shards take turns, so that a busy spell slows them all."""
    rounds = [[_run(load, shards, folder, warn) for shards in counts] for _ in range(runs)]
    commands = load.by_class.total()
    measured = []
    for shards, its_runs in zip(counts, zip(*rounds, strict=True), strict=True):
        gains = [round(one[0].seconds / run.seconds, 2) for one, run in zip(rounds, its_runs, strict=True)]
        measured.append(
            {
                "shards": shards,
                "trades": round(median(run.trades for run in its_runs)),
                **speed(commands, [run.seconds for run in its_runs]),
                "speed_up": round(median(gains), 2),
                "speed_up_range": [min(gains), max(gains)],
                "busiest_shard": round(its_runs[0].busiest_shard, 3),
                "latency": summary([run.latencies for run in its_runs]),
                "cpu_ns": cpu_ns(commands, [run.cpu_seconds for run in its_runs]),
            }
        )
    busiest = max(load.by_class.values()) / commands
    return {
        "commands": commands,
        "classes": len(load.by_class),
        "generators": len(load.frames),
        "busiest_class": round(busiest, 4),
        "measured": measured,
        "projection": [projection.project(measured[-1]["cpu_ns"], busiest, cores) for cores in projection.CORES],
    }


def _run(load: Load, shards: int, folder: Path, warn: Callable[[str], None]) -> Run:
    with (
        running_cluster(load.set_up, folder, shards, warn) as cluster,
        generators(cluster.endpoints["members"], load.frames, folder) as senders,
    ):
        cluster.flush()
        clock = StageClock(cluster)
        with stopwatch() as elapsed:
            results = senders.run()
            cluster.flush()
            seconds = elapsed()
        cpu_seconds = {**clock.seconds(), "generators": sum(result.cpu_seconds for result in results)}
        status = cluster.status()
    busiest = max(sum(load.by_class[name] for name in process["classes"]) for process in status["processes"])
    latencies = Latencies(result.histogram for result in results)
    return Run(seconds, latencies, cpu_seconds, status["trades"], busiest / load.by_class.total())
