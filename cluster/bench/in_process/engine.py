"""`bench engine`: one shard's commands a second, on the one-book flow or a script, and on a whole chain's traffic."""

from collections.abc import Iterator

from cluster.bench.harness import display, peer
from cluster.bench.harness.engine_run import time_with_counts, time_with_trades
from cluster.bench.harness.options import SOME_ORDERS, BenchOptions
from cluster.bench.harness.timing import Figures, TimedRun
from cluster.bench.harness.trades import SeenTrade, check_same
from cluster.bench.in_process import order_memory
from cluster.bench.in_process.pegs import time_pegs
from cluster.simulation.flows import one_book_flow
from cluster.simulation.flows.chain_flow import ChainFlow


def measure(options: BenchOptions) -> Figures:
    workload = options.workload
    first_trades: list[SeenTrade] | None = None

    def run_once() -> TimedRun:
        nonlocal first_trades
        seconds, trades = time_with_trades(workload)
        if first_trades is None:
            first_trades = trades
        check_same("the engine's first run", first_trades, "a later run", trades)
        return TimedRun(seconds, trades)

    figures = peer.time_beside(options, "the engine", workload.timed.commands, run_once, workload.steps)
    if options.script is None:
        orders = options.orders or SOME_ORDERS
        figures["bytes_per_resting_order"] = order_memory.bytes_per_order(orders)
        figures["pegs"] = [time_pegs(still) for still in (orders // 100, orders)]
        figures["chain"] = _time_chain(options)
    return figures


def _time_chain(options: BenchOptions) -> Figures:
    flow = ChainFlow(options.many_class_chain, options.seed)
    workload = flow.workload(options.commands)
    count = flow.by_class.total()
    figures = {"classes": len(options.many_class_chain.ticks), "series": flow.series, "entries": flow.entries}

    def run_once() -> TimedRun:
        seconds, counts = time_with_counts(workload)
        figures.update(counts)
        return TimedRun(seconds)

    timing = peer.time_beside(options, "the engine", count, run_once, one_book_flow.steps(count, options.seed))
    return figures | timing


def rows(figures: Figures) -> Iterator[display.Row]:
    yield "one shard", display.rate(figures)
    yield from display.peer_rows(figures)
    if chain := figures.get("chain"):
        text = f"{display.rate(chain)}, nine in ten of them quote entries{display.times_peer(chain)}"
        yield f"{chain['classes']:,} classes", text
        for pegs in figures["pegs"]:
            among = f"among {pegs['still']:,} pegs that stay"
            yield f"{pegs['moving']:,} pegs move", f"{pegs['move_us']:,} microseconds for each move of the NBB, {among}"
        yield order_memory.row(figures["bytes_per_resting_order"])
