"""What `admin status` says, gathered from each process."""

from typing import Any

from cluster.config import Config
from cluster.processes.child import Child
from cluster.processes.pinning import cpus_of
from strikebook.calendar import format_time
from strikebook.errors import Unreachable

_PATIENCE_SECONDS = 2.0


def describe_cluster(
    config: Config, endpoints: dict[str, str], router: Child, shards: list[Child], aggregator: Child
) -> dict[str, Any]:
    routing = router.status(5 * _PATIENCE_SECONDS)
    if routing is None:
        raise Unreachable(f"the router (process {router.pid}) is not answering")
    processes = [_process(router, routing, [])]
    for number, (shard, link) in enumerate(zip(shards, routing["shards"], strict=True)):
        status = shard.status(_PATIENCE_SECONDS)
        figures = {key: (status or {}).get(key) for key in ("commands", "busy_seconds", "reports_cut_at")}
        lag = routing["sequence"] - link["done"] if link["done"] < link["fed"] else 0
        processes.append({**_process(shard, status, link["classes"]), "shard": number, "lag": lag, **figures})
    reporting = aggregator.status(_PATIENCE_SECONDS)
    processes.append(_process(aggregator, reporting, []))
    return {
        "sequence": routing["sequence"],
        "time": format_time(routing["time"]) if routing["time"] else None,
        "clock": config.clock,
        "sync": config.sync,
        "compiled": all(process["compiled"] is not False for process in processes),
        **{key: routing[key] for key in ("halted", "short_sale_breakers", "alerts")},
        **{key: routing[key] for key in ("series", "firms", "ports", "logins", "journal_bytes")},
        "trades": (reporting or {}).get("trades"),
        "processes": processes,
        "endpoints": endpoints,
    }


def _process(child: Child, status: dict[str, Any] | None, classes: list[str]) -> dict[str, Any]:
    return {
        "role": child.role,
        "pid": child.pid,
        "cpus": cpus_of(child.pid),
        "pinned": child.cpu is not None,
        "classes": classes,
        "answering": status is not None,
        "compiled": status and status["compiled"],
    }
