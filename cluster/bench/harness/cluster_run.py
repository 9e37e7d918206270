"""Times a real cluster, from a client's first send until its events are back and the reports are stored."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import NamedTuple

from cluster.bench.harness.cluster_processes import StageClock, cpu_ns
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, alternate, median_and_range, ratios, speed, stopwatch
from cluster.bench.harness.trades import Mismatch, SeenTrade, from_fills, from_trade_events
from cluster.simulation.scratch import connect, send_frames
from cluster.simulation.workload import Workload
from cluster.supervisor.cluster import Cluster
from strikebook.messages.codes import Kind


class ClusterRun(NamedTuple):
    seconds: float
    seconds_to_last_event: float
    trades: list[SeenTrade]
    shards: int
    cpu_seconds: dict[str, float]


def time_flow(workload: Workload, cluster: Cluster) -> ClusterRun:
    with connect(cluster, workload.port) as client:
        clock = StageClock(cluster)
        with stopwatch() as elapsed:
            batches = send_frames(client, workload.timed.frames, Kind.FILL if workload.port else Kind.TRADE)
            to_last_event = elapsed()
            cluster.flush()
            seconds = elapsed()
        cpu_seconds = clock.seconds()
        stored, shards = cluster.status()["trades"], len(cluster.shards)

    trades = from_fills(batches) if workload.port else from_trade_events(batches)
    if stored != len(trades):
        raise Mismatch(f"the client saw {len(trades)} trades, but the aggregator stored {stored}")
    return ClusterRun(seconds, to_last_event, trades, shards, cpu_seconds)


def conditions(options: BenchOptions, run: ClusterRun) -> Figures:
    """Return the keys of the JSON that say what was run, and on what."""
    commands = options.workload.timed.commands
    return {"commands": commands, "trades": len(run.trades), "shards": run.shards, "journal": options.journal}


def time_costs(
    options: BenchOptions, cases: Iterable[str], start: Callable[[str], AbstractContextManager[Cluster]]
) -> Figures:
    """Time the flow on the cluster that `start` gives for each case, and compare the later cases with the first."""

    def run_one(case: str) -> ClusterRun:
        with start(case) as cluster:
            return time_flow(options.workload, cluster)

    results = alternate(options.runs, cases, run_one)
    count, baseline = options.workload.timed.commands, next(iter(results.values()))
    figures = conditions(options, baseline[0])
    for case, runs in results.items():
        seconds = [run.seconds for run in runs]
        costs = (1 - share for share in ratios((run.seconds for run in baseline), seconds))
        figures[case] = {
            **speed(count, seconds),
            **({} if runs is baseline else median_and_range("cost", costs, 3)),
            "cpu_ns": cpu_ns(count, [run.cpu_seconds for run in runs]),
        }
    return figures
