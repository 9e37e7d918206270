"""`bench quotes`: one shard's quote entries a second, beside the peer's commands a second on its own flow."""

from statistics import median
from typing import Any

from cluster.bench import flow, peer
from cluster.bench.engine import fresh_engine
from cluster.bench.pulls import time_pulls
from cluster.bench.quote_flow import MAKERS, QuoteFlow
from cluster.bench.timing import speed, stopwatch
from cluster.bench.trades import records_of_kind
from cluster.bench.workload import Workload
from marketdata.chains import Chain
from shard.engine import COMPILED
from strikebook.codes import Kind

Figures = dict[str, Any]

_COUNTED = {"trades": Kind.TRADE, "posted": Kind.POSTED, "rejected": Kind.REJECTED}


def time_quotes(chain: Chain, entries: int, seed: int, runs: int, resting_orders: int) -> Figures:
    quoting = QuoteFlow(chain, seed)
    workload = quoting.workload(entries)
    version = peer.installed_version()
    steps = list(flow.flow(entries, seed)) if version else []
    ours, theirs = [], []
    for _ in range(runs):
        seconds, counts = time_once(workload)
        ours.append(seconds)
        if version:
            theirs.append(peer.time_peer(steps).seconds)
    figures = {
        "commands": workload.timed.commands,
        "entries": quoting.entries,
        **counts,
        **speed(quoting.entries, ours),
        "series": quoting.series,
        "makers": len(MAKERS),
        "runs": runs,
        "compiled": COMPILED,
        "peer": None,
        "pulls": [time_pulls(others)._asdict() for others in (resting_orders // 100, resting_orders)],
    }
    if version:
        figures["peer"] = {"name": peer.NAME, "version": version, **speed(entries, theirs)}
        figures["times_peer"] = round(quoting.entries / median(ours) / (entries / median(theirs)), 3)
    return figures


def time_once(workload: Workload) -> tuple[float, dict[str, int]]:
    engine = fresh_engine(workload.untimed)
    with stopwatch() as elapsed:
        outputs = [engine.run(batch) for batch in workload.timed.batches]
        seconds = elapsed()
    events = [to_members for to_members, _ in outputs]
    return seconds, {name: sum(1 for _ in records_of_kind(events, kind)) for name, kind in _COUNTED.items()}
