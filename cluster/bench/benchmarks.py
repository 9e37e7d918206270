"""Finds each benchmark by its name on the command line."""

from collections.abc import Iterator
from typing import Protocol

from cluster.bench.end_to_end import cluster, console, explain, feeds, fix, latency, recovery, replicated, soak
from cluster.bench.harness.display import Row
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures
from cluster.bench.in_process import engine, quotes
from cluster.bench.scaling import growth, memory, scale
from cluster.text import counted
from shard.engine import COMPILED


class Benchmark(Protocol):
    """The two functions that the module of every benchmark has."""

    def measure(self, options: BenchOptions) -> Figures:
        """Run the benchmark, and return its figures as `--json` prints them."""

    def rows(self, figures: Figures) -> Iterator[Row]:
        """Put the figures into words."""


_BENCHMARKS: dict[str, Benchmark] = {
    "engine": engine,
    "quotes": quotes,
    "cluster": cluster,
    "fix": fix,
    "feeds": feeds,
    "console": console,
    "explain": explain,
    "replicated": replicated,
    "latency": latency,
    "recovery": recovery,
    "soak": soak,
    "scale": scale,
    "growth": growth,
    "memory": memory,
}
_ONE_LONG_RUN = ("explain", "soak")


def measure(name: str, options: BenchOptions) -> Figures:
    runs = {} if name in _ONE_LONG_RUN else {"runs": options.runs}
    return {**_BENCHMARKS[name].measure(options), **runs, "compiled": COMPILED}


def describe(name: str, figures: Figures) -> str:
    build = "compiled" if figures["compiled"] else "not compiled"
    runs = "one run" if figures.get("runs", 1) == 1 else f"median of {figures['runs']} runs"
    rows = (f"  {text}" if label is None else f"  {label:<20}{text}" for label, text in _BENCHMARKS[name].rows(figures))
    return "\n".join([f"{name}: {_size(name, figures)}; {build}; {runs}", *rows])


def _size(name: str, figures: Figures) -> str:
    if name == "scale":
        return counted(figures["cpus"], "CPU")
    if name == "memory":
        return f"{figures['series']:,} series in {counted(figures['classes'], 'class', 'classes')}"
    if name == "recovery":
        return f"{figures['orders']:,} resting orders"
    return ", ".join(counted(figures[f"{word}s"], word) for word in ("command", "trade") if f"{word}s" in figures)
