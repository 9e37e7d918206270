"""Part of `bench scale`: draws the figures."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cluster.bench.harness.cluster_processes import STAGES
from strikebook.errors import InputError


def draw(figures: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(15, 4), layout="constrained")
    panels = _throughput, _latency, _cpu, _projection
    for axes, panel in zip(figure.subplots(1, len(panels)), panels, strict=True):
        panel(axes, figures["loads"])
        axes.set_ylim(bottom=0)
        axes.legend(fontsize="small")
    figure.suptitle(f"strikebook bench scale, on {figures['cpus']} CPUs")
    try:
        with rc_context({"svg.fonttype": "none"}):
            figure.savefig(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the plot: {error.strerror}") from None


def _throughput(axes: Axes, loads: dict[str, Any]) -> None:
    for name, load in loads.items():
        rows = load["measured"]
        spread = [[abs(row["per_second_range"][end] - row["per_second"]) / 1e6 for row in rows] for end in (0, 1)]
        axes.errorbar(_shards(rows), [row["per_second"] / 1e6 for row in rows], spread, marker="o", label=name)
    axes.set(title="Measured throughput", xlabel="shards", ylabel="million commands a second")


def _latency(axes: Axes, loads: dict[str, Any]) -> None:
    for number, (name, load) in enumerate(loads.items()):
        for key, style in (("p50", "o-"), ("p99", "x:")):
            times = [row["latency"][f"{key}_us"] / 1000 for row in load["measured"]]
            axes.plot(_shards(load["measured"]), times, style, color=f"C{number}", label=f"{name}, {key}")
    axes.set(title="Measured latency at full load", xlabel="shards", ylabel="milliseconds")


def _cpu(axes: Axes, loads: dict[str, Any]) -> None:
    below = [0.0] * len(loads)
    for number, stage in enumerate(STAGES):
        costs = [load["measured"][-1]["cpu_ns"][stage] / 1000 for load in loads.values()]
        axes.bar(list(loads), costs, bottom=below, color=f"C{len(loads) + number}", label=stage)
        below = [sum(pair) for pair in zip(below, costs, strict=True)]
    axes.set(title="Measured CPU time, with the most shards", ylabel="microseconds for each command")


def _projection(axes: Axes, loads: dict[str, Any]) -> None:
    for name, load in loads.items():
        rows = load["projection"]
        rates = [(row["per_second"] or 0) / 1e6 for row in rows]
        axes.plot([str(row["cores"]) for row in rows], rates, "o--", label=f"{name}: ends at the {rows[-1]['limit']}")
    axes.set(title="Projection, not measured", xlabel="cores", ylabel="million commands a second")


def _shards(rows: list[dict[str, Any]]) -> list[str]:
    return [str(row["shards"]) for row in rows]
