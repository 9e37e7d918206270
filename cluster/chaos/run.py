"""Starts a cluster, kills and pauses its processes while clients trade, and audits the result."""

import random
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from cluster.chaos.client import TIMEOUT_SECONDS
from cluster.chaos.client_group import ClientGroup, check_reports
from cluster.config.settings import Config
from cluster.processes.monitor import ROUTER
from cluster.simulation import listings
from cluster.simulation.flows import mixed_flow
from cluster.supervisor.cluster import Cluster
from router.settings import SnapshotSettings
from strikebook._server.control_messages import AGGREGATOR
from strikebook.errors import StrikebookError

_SHARDS = 2
_HANG_SECONDS = 2.0
_BETWEEN_FAULTS = (0.2, 1.8)  # seconds, so short that some faults come in the middle of a recovery
_SHORT_PAUSE = (0.05, 1.0)
_BETWEEN_JOBS = (0.2, 1.0)
_FIRST_FAULT_SECONDS = 0.5


def run_chaos(
    directory: Path, seed: int, seconds: float, kills: float, report: Callable[[str], None]
) -> dict[str, Any]:
    """Run until `seconds` have passed or `kills` is reached. The seed fixes the choices, but not the timing."""
    snapshots = SnapshotSettings(every_seconds=3)
    config = Config(
        directory=str(directory),
        shards=_SHARDS,
        clock="manual",
        segment_mb=1,
        snapshots=snapshots,
        hang_seconds=_HANG_SECONDS,
    )
    counts: Counter[str] = Counter()
    with ExitStack() as stack:
        cluster = stack.enter_context(Cluster(config, warn=report))
        cluster.operator.define([listings.CLOCK, *mixed_flow.set_up()])
        clients = ClientGroup(cluster.endpoints.__getitem__, seed, stack)
        is_over = threading.Event()
        jobs = threading.Thread(target=_run_jobs, args=(cluster, random.Random(-seed), counts, is_over), daemon=True)
        jobs.start()
        try:
            _inject_faults(cluster, random.Random(seed), time.monotonic() + seconds, kills, counts)
        finally:
            is_over.set()
        jobs.join()
        clients.finish(lambda: cluster.status()["sequence"])
        cluster.flush(TIMEOUT_SECONDS)

    result = clients.findings(directory)
    return {
        **result,
        "faults": counts["kills"] + counts["stops"],
        **{name: counts[name] for name in ("kills", "stops", "moves", "snapshots")},
        "problems": result["problems"] + check_reports(directory),
    }


def _inject_faults(cluster: Cluster, rng: random.Random, deadline: float, kills: float, counts: Counter[str]) -> None:
    """Each round takes every process in turn, so that even a short run spares none."""
    slots: list[str] = []
    time.sleep(min(_FIRST_FAULT_SECONDS, max(deadline - time.monotonic(), 0)))
    while counts["kills"] < kills and (not counts["kills"] or time.monotonic() < deadline):
        cluster.check()
        slots = slots or rng.sample([ROUTER, AGGREGATOR, *map(str, range(_SHARDS))], _SHARDS + 2)
        kind = rng.random() if counts["kills"] else 0
        if (child := cluster.monitor.child(slots.pop())) is not None and child.is_running:
            child.send_signal(signal.SIGKILL if kind < 0.75 else signal.SIGSTOP)
            counts["kills" if kind < 0.75 else "stops"] += 1
            if kind > 0.85:  # otherwise a paused process stays paused until the supervisor finds that it hangs
                time.sleep(rng.uniform(*_SHORT_PAUSE))
                child.send_signal(signal.SIGCONT)
        time.sleep(min(rng.uniform(*_BETWEEN_FAULTS), max(deadline - time.monotonic(), 0)))


def _run_jobs(cluster: Cluster, rng: random.Random, counts: Counter[str], is_over: threading.Event) -> None:
    while not is_over.wait(rng.uniform(*_BETWEEN_JOBS)):
        with suppress(StrikebookError):  # a fault may end the job
            if rng.random() < 0.8:
                move = {"op": "move", "class": rng.choice(mixed_flow.CLASSES), "shard": rng.randrange(_SHARDS)}
                counts["moves"] += len(cluster.run_job(move)["moves"])
            else:
                cluster.run_job({"op": "snapshot"})
                counts["snapshots"] += 1
