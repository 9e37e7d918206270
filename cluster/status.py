"""What `admin status` says, gathered from each process."""

from contextlib import suppress
from typing import Any

import psutil

from cluster.config import Config
from cluster.processes.keeper import ROUTER, Keeper
from cluster.processes.listening import fix_endpoint
from cluster.processes.pinning import cpus_of
from strikebook.calendar import format_time
from strikebook.wire.errands import AGGREGATOR, MEMBERS, REPORTS

_PATIENCE_SECONDS = 2.0


def describe_cluster(
    config: Config, endpoints: dict[str, str], routing: dict[str, Any], keeper: Keeper, alarms: list[dict[str, str]]
) -> dict[str, Any]:
    processes = [_process(keeper, ROUTER, "router", routing)[0]]
    for number, link in enumerate(routing["shards"]):
        process, status = _process(keeper, str(number), "shard")
        figures = {key: status.get(key) for key in ("commands", "busy_seconds")}
        processes.append({**process, "shard": number, **link, **figures})
    process, reporting = _process(keeper, AGGREGATOR, "marketdata")
    processes.append({**process, "lag": routing["sequence"] - routing["reported"]})
    for number, slot in enumerate(keeper.gateways):
        process, status = _process(keeper, slot, "gateway")
        own = {"address": endpoints[fix_endpoint(number)], "sessions": status.get("sessions", [])}
        own["commands"] = status.get("messages")
        processes.append({**process, "gateway": number, **own})
    return {
        "sequence": routing["sequence"],
        "time": format_time(routing["time"]) if routing["time"] else None,
        "clock": config.clock,
        "sync": config.sync,
        "compiled": all(process["compiled"] is not False for process in processes),
        **{key: routing[key] for key in ("halted", "short_sale_breakers", "alerts", "silent_feeds", "refuses_orders")},
        **{key: routing[key] for key in ("series", "firms", "ports", "logins", "journal_bytes", "snapshot", "meters")},
        "trades": reporting.get("trades"),
        "pitch": reporting.get("pitch"),
        "alarms": alarms,
        "replays": [slot for slot in (REPORTS, MEMBERS) if keeper.child(slot)],
        "processes": processes,
        "endpoints": endpoints,
    }


def _process(
    keeper: Keeper, slot: str, role: str, status: dict[str, Any] | None = None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A slot is empty between a crash and the next start."""
    child = keeper.child(slot)
    status = status or (child.status(_PATIENCE_SECONDS) if child else None)
    described = {
        "role": role,
        "pid": child and child.pid,
        "cpus": cpus_of(child.pid) if child else [],
        "pinned": child is not None and child.is_pinned,
        "busy_poll": child is not None and child.spins,
        "classes": [],
        "answering": status is not None,
        "compiled": status and status["compiled"],
        "restarts": keeper.restarts[slot],
        **_usage(child.pid if child else None),
    }
    return described, status or {}


def _usage(pid: int | None) -> dict[str, float | None]:
    with suppress(psutil.Error):
        if pid is not None:
            process = psutil.Process(pid)
            return {"cpu_seconds": round(sum(process.cpu_times()[:2]), 2), "memory_bytes": process.memory_info().rss}
    return {"cpu_seconds": None, "memory_bytes": None}
