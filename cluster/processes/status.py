"""Gathers each process's status into the JSON that `admin status` gives."""

from msgspec.structs import asdict

from cluster.config.settings import Config
from cluster.processes.listening import fix_endpoint
from cluster.processes.monitor import REPORTER, ROUTER, ProcessMonitor
from strikebook._server.control_messages import AGGREGATOR, MEMBERS, REPORTS
from strikebook._server.supervision import (
    GetAggregatorStatus,
    GetGatewayStatus,
    GetReporterStatus,
    GetShardStatus,
    JsonObject,
    RouterStatus,
)
from strikebook.calendar import format_time

_TIMEOUT_SECONDS = 2.0


def describe_cluster(
    config: Config, endpoints: dict[str, str], router: RouterStatus, monitor: ProcessMonitor, hosts: list[JsonObject]
) -> JsonObject:
    processes = [_describe_process(monitor, ROUTER, "router", router.compiled), *_describe_shards(monitor, router)]
    aggregator = monitor.try_ask(AGGREGATOR, GetAggregatorStatus(), _TIMEOUT_SECONDS)
    process = _describe_process(monitor, AGGREGATOR, "marketdata", aggregator.compiled if aggregator else None)
    processes.append({**process, "lag": router.sequence - router.reported})
    trades = aggregator.trades if aggregator else None
    if config.has_remote_aggregator:
        reporter = monitor.try_ask(REPORTER, GetReporterStatus(), _TIMEOUT_SECONDS)
        process = _describe_process(monitor, REPORTER, REPORTER, reporter.compiled if reporter else None)
        processes.append({**process, "lag": max(router.sequence - (reporter.sequence if reporter else 0), 0)})
        trades = reporter.trades if reporter else None
    gateways = describe_gateways(monitor, endpoints)
    gateways += [{**each, "host": host["host"]} for host in hosts for each in host["gateways"]]
    processes += [{**each, "gateway": number} for number, each in enumerate(gateways)]
    return {
        "sequence": router.sequence,
        "time": format_time(router.time) if router.time else None,
        "clock": config.clock,
        "sync": config.sync,
        "compiled": all(process["compiled"] is not False for process in processes),
        "halted": router.halted,
        "short_sale_breakers": router.short_sale_breakers,
        "alerts": router.alerts,
        "silent_feeds": router.silent_feeds,
        "refuses_orders": router.refuses_orders,
        "series": router.series,
        "firms": router.firms,
        "ports": router.ports,
        "logins": router.logins,
        "journal_bytes": router.journal_bytes,
        "snapshot": router.snapshot,
        "meters": router.meters,
        "problem": router.problem,
        "trades": trades,
        "pitch": aggregator and aggregator.pitch,
        "replays": [slot for slot in (REPORTS, MEMBERS) if monitor.child(slot)],
        "processes": processes,
        "hosts": [{"host": host["host"], "shards": host["shards"]} for host in hosts],
        "endpoints": endpoints,
    }


def _describe_shards(monitor: ProcessMonitor, router: RouterStatus) -> list[JsonObject]:
    described = []
    for number, assignment in enumerate(router.shards):
        status = monitor.try_ask(str(number), GetShardStatus(), _TIMEOUT_SECONDS)
        process = _describe_process(monitor, str(number), "shard", status.compiled if status else None)
        figures = {"commands": status and status.commands, "busy_seconds": status and status.busy_seconds}
        described.append({**process, "shard": number, **asdict(assignment), **figures})
    return described


def describe_gateways(
    monitor: ProcessMonitor, endpoints: dict[str, str], timeout: float = _TIMEOUT_SECONDS
) -> list[JsonObject]:
    described = []
    for number, slot in enumerate(monitor.gateways):
        status = monitor.try_ask(slot, GetGatewayStatus(), timeout)
        process = _describe_process(monitor, slot, "gateway", status.compiled if status else None)
        figures = {"sessions": status.sessions if status else [], "commands": status and status.messages}
        described.append({**process, "address": endpoints[fix_endpoint(number)], **figures})
    return described


def _describe_process(monitor: ProcessMonitor, slot: str, role: str, compiled: bool | None) -> JsonObject:
    """`compiled` is None if the process did not answer. A slot has no process between a crash and the next start."""
    child = monitor.child(slot)
    usage = child.usage() if child else None
    return {
        "role": role,
        "host": child and child.host,
        "pid": child and child.pid,
        "cpus": usage.cpus if usage else [],
        "pinned": child is not None and child.is_pinned,
        "busy_poll": child is not None and child.busy_polls,
        "classes": [],
        "answering": compiled is not None,
        "compiled": compiled,
        "restarts": monitor.restarts[slot],
        "cpu_seconds": usage and round(usage.cpu_seconds, 2),
        "memory_bytes": usage and usage.memory_bytes,
    }
