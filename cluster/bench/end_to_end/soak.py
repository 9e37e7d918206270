"""`bench soak`: runs a cluster at full load for a long time, and samples each process's memory."""

import shutil
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import psutil

from cluster.bench.harness.cluster_processes import process_ids
from cluster.bench.harness.display import Row
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures
from cluster.simulation.scratch import connect, send_frames
from cluster.supervisor.cluster import Cluster

_PERIODS = 5  # the run is divided into these, and each period keeps its highest sample
_SAMPLE_SECONDS = 0.1
_ARCHIVE_SECONDS = 10.0


def measure(options: BenchOptions) -> Figures:
    with ThreadPoolExecutor(2) as pool, options.cluster() as cluster:
        started = time.monotonic()
        sampling = pool.submit(_sample_memory, cluster, started, options.seconds)
        archiving = pool.submit(_archive, cluster, str(options.folder / "archive"), started + options.seconds)
        with connect(cluster, options.workload.port) as client:
            while not sampling.done():
                send_frames(client, options.workload.timed.frames)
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
            "restarts": cluster.monitor.restarts.total(),
            "peak_mb": sampling.result(),
        }


def _sample_memory(cluster: Cluster, started: float, seconds: float) -> dict[str, list[int]]:
    processes = {name: psutil.Process(pid) for name, pid in process_ids(cluster.status()).items()}
    peaks: dict[str, list[int]] = defaultdict(lambda: [0] * _PERIODS)
    while (period := int(_PERIODS * (time.monotonic() - started) / seconds)) < _PERIODS:
        for name, process in processes.items():
            peaks[name][period] = max(peaks[name][period], process.memory_info().rss >> 20)
        time.sleep(min(_SAMPLE_SECONDS, seconds / (4 * _PERIODS)))
    return dict(peaks)


def _archive(cluster: Cluster, folder: str, end: float) -> None:
    """The journal would fill a disk, so it is archived, and the archive is thrown away."""
    while time.monotonic() + _ARCHIVE_SECONDS < end:
        time.sleep(_ARCHIVE_SECONDS)
        cluster.archive(folder, force=False)
        shutil.rmtree(folder, ignore_errors=True)


def rows(figures: Figures) -> Iterator[Row]:
    yield "load", f"{figures['per_second']:,} commands a second for {figures['seconds']:g} seconds"
    for process, peaks in figures["peak_mb"].items():
        yield process, f"{', '.join(map(str, peaks))} MB at most, in each fifth of the run"
