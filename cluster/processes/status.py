"""What `admin status` says, gathered from each process."""

from typing import Any

from cluster.config.settings import Config
from cluster.processes.listening import fix_endpoint
from cluster.processes.monitor import REPORTER, ROUTER, ProcessMonitor
from strikebook._server.control_messages import AGGREGATOR, MEMBERS, REPORTS
from strikebook.calendar import format_time

_PATIENCE_SECONDS = 2.0

Described = dict[str, Any]


def describe_cluster(
    config: Config, endpoints: dict[str, str], routing: Described, monitor: ProcessMonitor, hosts: list[Described]
) -> Described:
    processes = [_process(monitor, ROUTER, "router", routing)[0]]
    for number, link in enumerate(routing["shards"]):
        process, status = _process(monitor, str(number), "shard")
        figures = {key: status.get(key) for key in ("commands", "busy_seconds")}
        processes.append({**process, "shard": number, **link, **figures})
    process, reporting = _process(monitor, AGGREGATOR, "marketdata")
    processes.append({**process, "lag": routing["sequence"] - routing["reported"]})
    if config.has_remote_aggregator:
        process, status = _process(monitor, REPORTER, REPORTER)
        processes.append({**process, "lag": max(routing["sequence"] - status.get("sequence", 0), 0)})
        reporting["trades"] = status.get("trades")
    gateways = describe_gateways(monitor, endpoints)
    gateways += [{**each, "host": host["host"]} for host in hosts for each in host["gateways"]]
    processes += [{**each, "gateway": number} for number, each in enumerate(gateways)]
    return {
        "sequence": routing["sequence"],
        "time": format_time(routing["time"]) if routing["time"] else None,
        "clock": config.clock,
        "sync": config.sync,
        "compiled": all(process["compiled"] is not False for process in processes),
        **{key: routing[key] for key in ("halted", "short_sale_breakers", "alerts", "silent_feeds", "refuses_orders")},
        **{key: routing[key] for key in ("series", "firms", "ports", "logins", "journal_bytes", "snapshot", "meters")},
        "problem": routing["problem"],
        "trades": reporting.get("trades"),
        "pitch": reporting.get("pitch"),
        "replays": [slot for slot in (REPORTS, MEMBERS) if monitor.child(slot)],
        "processes": processes,
        "hosts": [{"host": host["host"], "shards": host["shards"]} for host in hosts],
        "endpoints": endpoints,
    }


def describe_gateways(
    monitor: ProcessMonitor, endpoints: dict[str, str], patience: float = _PATIENCE_SECONDS
) -> list[Described]:
    found = []
    for number, slot in enumerate(monitor.gateways):
        process, status = _process(monitor, slot, "gateway", patience=patience)
        own = {"sessions": status.get("sessions", []), "commands": status.get("messages")}
        found.append({**process, "address": endpoints[fix_endpoint(number)], **own})
    return found


def _process(
    monitor: ProcessMonitor, slot: str, role: str, status: Described | None = None, patience: float = _PATIENCE_SECONDS
) -> tuple[Described, Described]:
    """A slot is empty between a crash and the next start."""
    child = monitor.child(slot)
    status = status or (child.status(patience) if child else None)
    usage = child.usage() if child else None
    described = {
        "role": role,
        "host": child and child.host,
        "pid": child and child.pid,
        "cpus": usage.cpus if usage else [],
        "pinned": child is not None and child.is_pinned,
        "busy_poll": child is not None and child.spins,
        "classes": [],
        "answering": status is not None,
        "compiled": status and status["compiled"],
        "restarts": monitor.restarts[slot],
        "cpu_seconds": usage and round(usage.cpu_seconds, 2),
        "memory_bytes": usage and usage.memory_bytes,
    }
    return described, status or {}
