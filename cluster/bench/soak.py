"""Runs a cluster at full load for a long time, and watches each process's memory."""

import shutil
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from cluster.bench.round_trip import connect, exchange_frames
from cluster.config.settings import Config
from cluster.simulation.workload import Workload
from cluster.supervisor.cluster import Cluster
from shard.engine import COMPILED

PARTS = 5  # of the run; each gets its highest reading
_SAMPLE_SECONDS = 0.1
_ARCHIVE_SECONDS = 10.0


def soak(
    workload: Workload, folder: Path, seconds: float, shards: int | None, warn: Callable[[str], None]
) -> dict[str, Any]:
    """The journal would fill a disk, so it is archived, and the archive thrown away."""
    with TemporaryDirectory(dir=folder) as directory, ThreadPoolExecutor(2) as pool:
        config = Config(directory=f"{directory}/data", shards=shards, clock="manual")
        with Cluster(config, warn=warn) as cluster:
            with closing(connect(cluster, None)) as operator:
                exchange_frames(operator, workload.untimed.frames)
            started = time.monotonic()
            watching = pool.submit(_watch, cluster, started, seconds)
            archiving = pool.submit(_archive, cluster, f"{directory}/archive", started + seconds)
            with closing(connect(cluster, workload.port)) as client:
                while not watching.done():
                    exchange_frames(client, workload.timed.frames)
                    cluster.operator.define([{"op": "mass_cancel", "firm": client.welcome.firm}])
                    cluster.operator.finish()
            elapsed = time.monotonic() - started
            archiving.result()
            cluster.flush()
            return {
                "commands": client.requests,
                "trades": cluster.status()["trades"],
                "seconds": round(elapsed, 1),
                "per_second": round(client.requests / elapsed),
                "compiled": COMPILED,
                "restarts": cluster.monitor.restarts.total(),
                "peak_mb": watching.result(),
            }


def _watch(cluster: Cluster, started: float, seconds: float) -> dict[str, list[int]]:
    processes = {
        f"{each['role']} {each.get('shard', '')}".strip(): psutil.Process(each["pid"])
        for each in cluster.status()["processes"]
    }
    peaks: dict[str, list[int]] = defaultdict(lambda: [0] * PARTS)
    while (part := int(PARTS * (time.monotonic() - started) / seconds)) < PARTS:
        for name, process in processes.items():
            peaks[name][part] = max(peaks[name][part], process.memory_info().rss >> 20)
        time.sleep(min(_SAMPLE_SECONDS, seconds / (4 * PARTS)))
    return dict(peaks)


def _archive(cluster: Cluster, folder: str, end: float) -> None:
    while time.monotonic() + _ARCHIVE_SECONDS < end:
        time.sleep(_ARCHIVE_SECONDS)
        cluster.archive(folder, force=False)
        shutil.rmtree(folder, ignore_errors=True)
