"""The status as Prometheus metrics. Nothing is gathered between scrapes."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from pathlib import Path
from shutil import disk_usage
from typing import Any

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from cluster.admin.health import name_of, problems_in
from router.delivery.meters import is_incident
from strikebook.errors import StrikebookError
from strikebook.messages.codes import Reason
from strikebook.messages.rejections import CAUSES

_PROCESS_METRICS = (
    (GaugeMetricFamily, "process_up", "answering", "Whether the process answers."),
    (CounterMetricFamily, "process_restarts", "restarts", "Times that the process was started again."),
    (CounterMetricFamily, "process_cpu_seconds", "cpu_seconds", "CPU time since the process started."),
    (GaugeMetricFamily, "process_memory_bytes", "memory_bytes", "Resident memory."),
    (CounterMetricFamily, "process_commands", "commands", "Members' commands run by a shard; a gateway's messages."),
    (CounterMetricFamily, "process_busy_seconds", "busy_seconds", "Time that a shard has spent matching."),
    (GaugeMetricFamily, "process_lag_commands", "lag", "Journaled commands that it has not finished with."),
)
# Every reason is exported from the start, since Prometheus does not count a counter's first value as a rise.
_REJECTIONS = sorted({reason.name.lower() for reason, _ in CAUSES.values()})
_CANCELS = sorted(reason.name.lower() for reason in Reason if is_incident(reason))


class Metrics(Collector):
    def __init__(self, status: Callable[[], dict[str, Any]], directory: Path) -> None:
        self._status = status
        self._directory = directory

    def as_text(self) -> tuple[str, bytes]:
        """Return the content type and the body."""
        (registry := CollectorRegistry()).register(self)
        return CONTENT_TYPE_LATEST, generate_latest(registry)

    def collect(self) -> Iterator[Metric]:
        yield _gauge("disk_free_bytes", "Free on the data directory's disk.", disk_usage(self._directory).free)
        try:
            status = self._status()
        except StrikebookError:
            status = None
        yield _gauge("healthy", "As the health check says.", status is not None and not problems_in(status))
        if status is not None and (replication := status["replication"]):
            yield _gauge("leader", "Whether this host leads.", replication["role"] == "leader")
            yield _gauge("standbys", "Standbys that follow this host.", len(replication["standbys"]))
        if status is not None and status["processes"]:
            yield from _exchange_metrics(status)
            yield from _process_metrics(status["processes"])


def _exchange_metrics(status: dict[str, Any]) -> Iterator[Metric]:
    meters = status["meters"]
    yield CounterMetricFamily("strikebook_commands", "Commands in the journal.", status["sequence"])
    if status["trades"] is not None:
        yield CounterMetricFamily("strikebook_trades", "Trades in the reports.", status["trades"])
    yield CounterMetricFamily("strikebook_alarms", "Alarms that the supervisor has raised.", status["alarm_count"])
    yield _by_reason("rejections", "Rejected commands and quote entries.", _REJECTIONS, meters["rejections"])
    cancels = meters["protective_cancels"]
    yield _by_reason("protective_cancels", "Cancels by a protection or a risk control.", _CANCELS, cancels)
    yield _histogram("journal_sync_seconds", "To write one block and sync it.", meters["sync"])
    yield _histogram(
        "answer_seconds", "From sequencing a frame of commands to having all its events.", meters["latency"]
    )
    since_snapshot = status["sequence"] - (status["snapshot"] or 0)
    yield _gauge("commands_since_snapshot", "What a restart would replay.", since_snapshot)
    yield _gauge("journal_bytes", "The journal's size.", status["journal_bytes"])
    yield _gauge("series", "Series that have been listed.", status["series"])
    yield _gauge("logins", "Members that are logged in.", status["logins"])
    yield _gauge("halted_classes", "Classes that are halted.", len(status["halted"]))
    yield _gauge("silent_away_feeds", "Away ports that have gone silent.", len(status["silent_feeds"]))
    yield _gauge("compiled", "Whether the engine is compiled.", status["compiled"])


def _process_metrics(processes: list[dict[str, Any]]) -> Iterator[Metric]:
    for kind, name, key, text in _PROCESS_METRICS:
        family = kind(f"strikebook_{name}", text, labels=["process"])
        for process in processes:
            if process.get(key) is not None:
                family.add_metric([name_of(process)], float(process[key]))
        yield family


def _gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"strikebook_{name}", text, float(value))


def _by_reason(name: str, text: str, reasons: list[str], counts: dict[str, int]) -> Metric:
    family = CounterMetricFamily(f"strikebook_{name}", text, labels=["reason"])
    for reason, count in (dict.fromkeys(reasons, 0) | counts).items():
        family.add_metric([reason], count)
    return family


def _histogram(name: str, text: str, timings: dict[str, Any]) -> Metric:
    buckets = list(zip([*map(str, timings["bounds"]), "+Inf"], accumulate(timings["counts"]), strict=True))
    return HistogramMetricFamily(f"strikebook_{name}", text, buckets, timings["seconds"])
