"""`bench quotes`: one shard's quote entries a second, beside the peer's commands a second on its own flow."""

from statistics import median
from typing import Any

from cluster.bench import peer
from cluster.bench.engine import fresh_engine, time_batches
from cluster.bench.pulls import time_pulls
from cluster.bench.timing import speed
from cluster.bench.trades import count_of_kind
from cluster.simulation.flows import one_book_flow
from cluster.simulation.flows.quote_flow import MAKERS, QuoteFlow
from cluster.simulation.workload import Workload
from marketdata.chains import Chain
from shard.engine import COMPILED, Engine
from strikebook.messages.codes import Kind

Figures = dict[str, Any]

_SPREADS, _PACKAGES = 10_000, 1000
_COUNTED = {"trades": Kind.TRADE, "posted": Kind.POSTED, "rejected": Kind.REJECTED}


def time_quotes(chain: Chain, entries: int, seed: int, runs: int, resting_orders: int) -> Figures:
    quoting = QuoteFlow(chain, seed)
    workload = quoting.workload(entries)
    among_spreads = QuoteFlow(chain, seed)
    among_spreads.rest_spreads(_SPREADS, _PACKAGES)
    spread_workload = among_spreads.workload(entries)
    version = peer.installed_version()
    steps = list(one_book_flow.flow(entries, seed)) if version else []
    ours, theirs, with_spreads = [], [], []
    for _ in range(runs):
        seconds, counts = time_once(workload)
        ours.append(seconds)
        with_spreads.append(time_batches(fresh_engine(spread_workload.untimed), spread_workload.timed))
        if version:
            theirs.append(peer.time_peer(steps).seconds)
    return {
        "commands": workload.timed.commands,
        "entries": quoting.entries,
        **counts,
        **speed(quoting.entries, ours),
        "series": quoting.series,
        "makers": len(MAKERS),
        "runs": runs,
        "compiled": COMPILED,
        **peer.compare(quoting.entries, ours, entries, theirs),
        "with_complex_orders": {
            "orders": count_resting(spread_workload) - count_resting(workload),
            "packages": among_spreads.packages,
            **speed(quoting.entries, with_spreads),
            "share_of_rate": round(median(ours) / median(with_spreads), 3),
        },
        "pulls": [time_pulls(others)._asdict() for others in (resting_orders // 100, resting_orders)],
    }


def count_resting(workload: Workload) -> int:
    """When the timing starts."""
    engine = Engine()
    return count_of_kind((engine.run(batch)[0] for batch in workload.untimed.batches), Kind.POSTED)


def time_once(workload: Workload) -> tuple[float, dict[str, int]]:
    counts = dict.fromkeys(_COUNTED, 0)

    def count(events: bytes) -> None:
        for name, kind in _COUNTED.items():
            counts[name] += count_of_kind([events], kind)

    return time_batches(fresh_engine(workload.untimed), workload.timed, count), counts
