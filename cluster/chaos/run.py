"""Starts a cluster of its own, harms its processes while clients trade, and audits the result."""

import random
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from cluster.chaos.client_group import ClientGroup, check_reports
from cluster.chaos.clients import TIMEOUT_SECONDS
from cluster.config.settings import Config
from cluster.processes.monitor import ROUTER
from cluster.simulation.flows import mixed_flow
from cluster.supervisor.cluster import Cluster
from router.settings import SnapshotSettings
from strikebook._server.control_messages import AGGREGATOR
from strikebook.errors import StrikebookError

_SHARDS = 2
_HANG_SECONDS = 2.0
_BETWEEN_FAULTS = (0.2, 1.8)  # seconds; so that some come in the middle of a recovery
_BRIEF_STOP = (0.05, 1.0)
_BETWEEN_JOBS = (0.2, 1.0)
_FIRST_FAULT_SECONDS = 0.5


def run_chaos(directory: Path, seed: int, seconds: float, kills: float, tell: Callable[[str], None]) -> dict[str, Any]:
    """Until the time is over, or there have been so many kills. The seed fixes the choices, but not the timing."""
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
        cluster = stack.enter_context(Cluster(config, warn=tell))
        cluster.operator.define([{"op": "clock", "at": mixed_flow.START}, *mixed_flow.set_up()])
        load = ClientGroup(cluster.endpoints.__getitem__, seed, stack)
        is_over = threading.Event()
        jobs = threading.Thread(target=_run_jobs, args=(cluster, random.Random(-seed), counts, is_over), daemon=True)
        jobs.start()
        try:
            _harm(cluster, random.Random(seed), time.monotonic() + seconds, kills, counts)
        finally:
            is_over.set()
        jobs.join()
        load.finish(lambda: cluster.status()["sequence"])
        cluster.flush(TIMEOUT_SECONDS)

    result = load.findings(directory)
    return {
        **result,
        "faults": counts["kills"] + counts["stops"],
        **{name: counts[name] for name in ("kills", "stops", "moves", "snapshots")},
        "problems": result["problems"] + check_reports(directory),
    }


def _harm(cluster: Cluster, chance: random.Random, deadline: float, kills: float, counts: Counter[str]) -> None:
    """Each round takes every process in turn, so that even a short run spares none."""
    slots: list[str] = []
    time.sleep(min(_FIRST_FAULT_SECONDS, max(deadline - time.monotonic(), 0)))
    while counts["kills"] < kills and (not counts["kills"] or time.monotonic() < deadline):
        cluster.check()
        slots = slots or chance.sample([ROUTER, AGGREGATOR, *map(str, range(_SHARDS))], _SHARDS + 2)
        kind = chance.random() if counts["kills"] else 0
        if (child := cluster.monitor.child(slots.pop())) is not None and child.is_running:
            child.send_signal(signal.SIGKILL if kind < 0.75 else signal.SIGSTOP)
            counts["kills" if kind < 0.75 else "stops"] += 1
            if kind > 0.85:  # the others are left for the supervisor to find
                time.sleep(chance.uniform(*_BRIEF_STOP))
                child.send_signal(signal.SIGCONT)
        time.sleep(min(chance.uniform(*_BETWEEN_FAULTS), max(deadline - time.monotonic(), 0)))


def _run_jobs(cluster: Cluster, chance: random.Random, counts: Counter[str], is_over: threading.Event) -> None:
    while not is_over.wait(chance.uniform(*_BETWEEN_JOBS)):
        with suppress(StrikebookError):  # a fault may well end one
            if chance.random() < 0.8:
                move = {"op": "move", "class": chance.choice(mixed_flow.CLASSES), "shard": chance.randrange(_SHARDS)}
                counts["moves"] += len(cluster.run_job(move)["moves"])
            else:
                cluster.run_job({"op": "snapshot"})
                counts["snapshots"] += 1
