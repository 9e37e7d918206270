"""One shard's commands a second on a whole chain's traffic, beside the peer's on its own one-book flow."""

from typing import Any

from cluster.bench import peer
from cluster.bench.quotes import time_once
from cluster.bench.timing import speed
from cluster.simulation.flows import one_book_flow
from cluster.simulation.flows.chain_flow import ChainFlow
from marketdata.chains import Chain


def time_chain(chain: Chain, commands: int, seed: int, runs: int) -> dict[str, Any]:
    market = ChainFlow(chain, seed)
    workload = market.workload(commands)
    count = market.by_class.total()
    version = peer.installed_version()
    steps = list(one_book_flow.flow(count, seed)) if version else []
    ours, theirs = [], []
    for _ in range(runs):
        seconds, counts = time_once(workload)
        ours.append(seconds)
        if version:
            theirs.append(peer.time_peer(steps).seconds)
    figures = {"classes": len(chain.ticks), "series": market.series, "commands": count, "entries": market.entries}
    return {**figures, **counts, **speed(count, ours), **peer.compare(count, ours, count, theirs)}
