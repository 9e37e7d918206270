"""`bench quotes`: one shard's quote entries a second, with and without resting complex orders."""

from collections.abc import Iterator
from datetime import date
from statistics import median

from cluster.bench.harness import display, peer
from cluster.bench.harness.engine_run import fresh_engine, time_batches, time_with_counts
from cluster.bench.harness.options import SOME_ORDERS, BenchOptions
from cluster.bench.harness.timing import Figures, TimedRun, speed
from cluster.bench.harness.trades import count_of_kind
from cluster.bench.in_process.mass_cancels import time_mass_cancels
from cluster.simulation.flows import one_book_flow
from cluster.simulation.flows.quote_flow import MAKERS, QuoteFlow
from cluster.simulation.workload import Workload
from marketdata.chains.synthetic import large_class
from shard.engine import Engine
from strikebook.messages.codes import Kind

_SPREADS, _PACKAGES = 10_000, 1000


def measure(options: BenchOptions) -> Figures:
    chain, orders = options.chain or large_class(date(2027, 1, 4)), options.orders or SOME_ORDERS
    flow, spread_flow = QuoteFlow(chain, options.seed), QuoteFlow(chain, options.seed)
    spread_flow.rest_spreads(_SPREADS, _PACKAGES)
    workload, spread_workload = flow.workload(options.commands), spread_flow.workload(options.commands)
    figures = {"commands": workload.timed.commands, "entries": flow.entries, "series": flow.series}
    with_spreads = []

    def run_once() -> TimedRun:
        seconds, counts = time_with_counts(workload)
        figures.update(counts)
        with_spreads.append(time_batches(fresh_engine(spread_workload.untimed), spread_workload.timed))
        return TimedRun(seconds)

    steps = one_book_flow.steps(options.commands, options.seed)
    timing = peer.time_beside(options, "the engine", flow.entries, run_once, steps)
    return {
        **timing,
        **figures,
        "makers": len(MAKERS),
        "with_complex_orders": {
            "orders": _resting_at_start(spread_workload) - _resting_at_start(workload),
            "packages": spread_flow.packages,
            **speed(flow.entries, with_spreads),
            "share_of_rate": round(timing["seconds"] / median(with_spreads), 3),
        },
        "pulls": [time_mass_cancels(others) for others in (orders // 100, orders)],
    }


def _resting_at_start(workload: Workload) -> int:
    engine = Engine()
    return count_of_kind((engine.run(batch)[0] for batch in workload.untimed.batches), Kind.POSTED)


def rows(figures: Figures) -> Iterator[display.Row]:
    counts = (f"{figures[key]:,} {key}" for key in ("entries", "posted", "rejected"))
    yield "quoted", f"{figures['series']:,} series by {figures['makers']} market makers: {', '.join(counts)}"
    yield "one shard", display.rate(figures, "quote entries")
    yield from display.peer_rows(figures, "on its one-book flow")
    spreads = figures["with_complex_orders"]
    resting = f"{spreads['orders']:,} complex orders in {spreads['packages']:,} packages"
    yield "among spreads", f"{display.rate(spreads, 'quote entries')}: {spreads['share_of_rate']:.0%}, with {resting}"
    for each in figures["pulls"]:
        times = f"{each['mass_cancel_us']:,} microseconds by a mass cancel and {each['risk_trip_us']:,} by a risk trip"
        yield f"{each['own_orders']:,} cancelled", f"{times}, among {each['other_orders']:,} other orders"
