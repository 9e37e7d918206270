"""Part of `bench scale`: the rate on more cores, if each stage's CPU time for a command stayed as measured."""

from collections.abc import Mapping
from typing import Any

from cluster.config.settings import MAX_SHARDS

CORES = (8, 32, 64)
_OTHER_STAGES = 2  # the router and the aggregator have a core each


def project(cpu_ns: Mapping[str, int], busiest_class: float, cores: int) -> dict[str, Any]:
    """`busiest_class` is that class's share of the commands. A class cannot be split; the others count as balanced."""
    shards = min(cores - _OTHER_STAGES, MAX_SHARDS)
    busy_ns = {
        "router": cpu_ns["router"],
        "aggregator": cpu_ns["aggregator"],
        "shards": cpu_ns["shards"] / shards,
        "busiest class": cpu_ns["shards"] * busiest_class,
    }
    limit = max(busy_ns, key=busy_ns.__getitem__)
    per_second = round(1e9 / busy_ns[limit]) if busy_ns[limit] else None  # too short a run to have a cost
    return {"cores": cores, "shards": shards, "per_second": per_second, "limit": limit}
