"""The processes of a running cluster, and the CPU time that each stage has used."""

import sys
import time
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

import psutil

from cluster.supervisor.cluster import Cluster

STAGES = ("router", "shards", "aggregator")
_OF_ROLE = dict(zip(("router", "shard", "marketdata"), STAGES, strict=True))


class StageClock:
    """Counts CPU time from its creation. The kernel's time and ZeroMQ's threads count, and disk waits do not."""

    def __init__(self, cluster: Cluster) -> None:
        processes = cluster.status()["processes"]
        self._processes = [
            (_OF_ROLE.get(each["role"], each["role"]), psutil.Process(each["pid"])) for each in processes
        ]
        self._started = self._read()

    def seconds(self) -> dict[str, float]:
        now = self._read()
        return {stage: (now[stage] - self._started[stage]) / 1e9 for stage in now}

    def _read(self) -> Counter[str]:
        used: Counter[str] = Counter()
        for stage, process in self._processes:
            used[stage] += _used_ns(process)
        return used


def _used_ns(process: psutil.Process) -> int:
    if sys.platform == "linux":  # the process's own clock, as clock_getcpuclockid makes it; /proc counts in 10 ms
        return time.clock_gettime_ns(~process.pid << 3 | 2)
    times = process.cpu_times()
    return round(1e9 * (times.user + times.system))


def cpu_ns(commands: int, runs: Sequence[dict[str, float]]) -> dict[str, int]:
    """Return each stage's median nanoseconds of CPU for one command."""
    return {stage: round(1e9 * median(run[stage] for run in runs) / commands) for stage in runs[0]}


def process_ids(status: dict[str, Any]) -> dict[str, int]:
    """Name the processes in a cluster's status: "router", "shard 0" and so on."""
    return {f"{each['role']} {each.get('shard', '')}".strip(): each["pid"] for each in status["processes"]}
