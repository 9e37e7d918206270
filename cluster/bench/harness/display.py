"""Phrases that several benchmarks use to show their figures to a person."""

from collections.abc import Iterator, Mapping

from cluster.bench.harness.timing import Figures
from cluster.text import counted

Row = tuple[str | None, str]  # a label and its text; a row without a label uses the whole line


def with_range(figures: Figures, key: str, unit: str = "", style: str = ",") -> str:
    """For example, "1,502 MB (1,500 to 1,502)"."""
    low, high = figures[f"{key}_range"]
    return f"{figures[key]:{style}} {unit}".rstrip() + f" ({low:{style}} to {high:{style}})"


def rate(figures: Figures, unit: str = "commands") -> str:
    return with_range(figures, "per_second", f"{unit} a second")


def cpu(figures: Figures) -> str:
    return ", ".join(f"{stage} {cost:,} ns" for stage, cost in figures["cpu_ns"].items())


def times_peer(figures: Figures) -> str:
    return f"; {figures['times_peer']:.2f} times {figures['peer']['name']}" if figures["peer"] else ""


def peer_rows(figures: Figures, how: str = "with the same trades") -> Iterator[Row]:
    if peer := figures["peer"]:
        yield f"{peer['name']} {peer['version']}", rate(peer)
        yield "compared", f"{figures['times_peer']:.2f} times {peer['name']}, {how}"


def deployment(figures: Figures) -> Row:
    journal = figures["journal"]
    place = "memory, not a disk" if journal["in_memory"] else journal["file_system"] or "an unknown file system"
    return "deployment", f"{counted(figures['shards'], 'shard')}; {journal['sync']} to {place}"


def cost_rows(figures: Figures, labels: Mapping[str, str]) -> Iterator[Row]:
    """Show the figures of `cluster_run.time_costs`, with a label for each case."""
    yield deployment(figures)
    for name, label in labels.items():
        if case := figures.get(name):
            yield label, rate(case) + (f"; it costs {with_range(case, 'cost', style='.0%')}" if "cost" in case else "")
            yield "", cpu(case)
