"""`bench memory`: what every process of a running exchange holds, with a whole market listed and quoted away."""

from collections.abc import Iterator
from statistics import median

import psutil

from cluster.admin.client import ask
from cluster.bench.harness import display
from cluster.bench.harness.cluster_processes import process_ids
from cluster.bench.harness.options import SOME_ORDERS, BenchOptions
from cluster.bench.harness.timing import Figures, median_and_range
from cluster.bench.harness.trades import Mismatch
from cluster.bench.in_process import order_memory
from cluster.simulation import listings
from cluster.venue import chain_market
from cluster.venue.operator import Operator
from marketdata.chains import ChainQuote
from strikebook.prices import DOLLAR

_MOMENTS = {"listed": "listed", "after_snapshot": "after a snapshot"}  # keys of the JSON, and their labels


def measure(options: BenchOptions) -> Figures:
    runs = [_run_once(options) for _ in range(options.runs)]
    figures: Figures = {"series": options.series, "classes": -(-options.series // listings.SERIES_PER_CLASS)}
    for key, samples in zip(_MOMENTS, zip(*runs, strict=True), strict=True):
        processes = {name: round(median(sample[name] for sample in samples)) for name in samples[0]}
        figures[key] = {**median_and_range("mb", (sum(sample.values()) for sample in samples)), "processes": processes}
    return {**figures, "bytes_per_resting_order": order_memory.bytes_per_order(options.orders or SOME_ORDERS)}


def _run_once(options: BenchOptions) -> tuple[dict[str, int], dict[str, int]]:
    with options.strikebook_up("--clock=manual") as (supervisor, directory):
        supervisor.read_line()
        with Operator.on(directory) as operator:
            operator.define(listings.whole_market(options.series))
            symbols = listings.whole_market_symbols(options.series)
            chain_market.send_quotes(operator, (ChainQuote(symbol, DOLLAR, 2 * DOLLAR, 10, 10) for symbol in symbols))
            if refused := operator.finish():
                raise Mismatch(f"an away quote was refused: {refused[0]}")
        listed = _resident_mb(supervisor.pid, directory, options.series)
        ask(directory, {"op": "snapshot"})
        return listed, _resident_mb(supervisor.pid, directory, options.series)


def _resident_mb(supervisor: int, directory: str, series: int) -> dict[str, int]:
    """Return each process's memory in millions of bytes. A shared library counts once for every process."""
    status = ask(directory, {"op": "status"})
    if status["series"] != series:
        raise Mismatch(f"only {status['series']:,} of the {series:,} series are listed")
    pids = {"supervisor": supervisor, **process_ids(status)}
    return {name: psutil.Process(pid).memory_info().rss // 10**6 for name, pid in pids.items()}


def rows(figures: Figures) -> Iterator[display.Row]:
    for key, label in _MOMENTS.items():
        parts = ", ".join(f"{name} {size:,}" for name, size in figures[key]["processes"].items())
        yield label, f"{display.with_range(figures[key], 'mb', 'MB')}: {parts}"
    yield order_memory.row(figures["bytes_per_resting_order"])
