"""What something costs the cluster: its rate on one flow, without it and with it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from cluster.bench.round_trip import RoundTrip, running_cluster, time_flow
from cluster.bench.scratch import describe_journal
from cluster.bench.stages import cpu_ns
from cluster.bench.timing import speed
from cluster.simulation.workload import Workload
from cluster.supervisor.cluster import Cluster
from shard.engine import COMPILED


class Case(NamedTuple):
    settings: dict[str, Any]
    meanwhile: Callable[[Cluster], AbstractContextManager[object]] = nullcontext


def time_cases(
    cases: dict[str, Case], workload: Workload, folder: Path, shards: int | None, runs: int, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The first is the one to compare with. They take turns, so that a busy spell slows all of them."""
    trips: dict[str, list[RoundTrip]] = {name: [] for name in cases}
    for _ in range(runs):
        for name, (settings, meanwhile) in cases.items():
            with running_cluster(workload.untimed, folder, shards, warn, **settings) as cluster, meanwhile(cluster):
                trips[name].append(time_flow(workload, cluster))
    count, base = workload.timed.commands, next(iter(trips.values()))
    figures: dict[str, Any] = {"commands": count, "trades": len(base[0].trades), "runs": runs, "compiled": COMPILED}
    for name, timed in trips.items():
        costs = [round(1 - without.seconds / trip.seconds, 3) for without, trip in zip(base, timed, strict=True)]
        figures[name] = {
            **speed(count, [trip.seconds for trip in timed]),
            **({} if timed is base else {"cost": median(costs), "cost_range": [min(costs), max(costs)]}),
            "cpu_ns": cpu_ns(count, [trip.cpu_seconds for trip in timed]),
        }
    return {**figures, "shards": base[0].shards, "journal": describe_journal(folder)}
