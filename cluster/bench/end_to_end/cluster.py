"""`bench cluster`: a whole cluster's commands a second, with encoded frames and through `Client`, and its start-up."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext

from cluster.bench.harness import display, peer
from cluster.bench.harness.cluster_processes import cpu_ns
from cluster.bench.harness.cluster_run import ClusterRun, time_flow
from cluster.bench.harness.engine_run import time_with_trades
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.timing import Figures, TimedRun, median_and_range, speed, stopwatch
from cluster.bench.harness.trades import SeenTrade, check_same
from cluster.simulation import listings
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import Step
from strikebook import Client
from strikebook.errors import StrikebookError
from strikebook.messages.events import Fill
from strikebook.prices import parse_price

_CALLS_PER_BATCH = 1000  # the program also reads its events after this many calls


def measure(options: BenchOptions) -> Figures:
    workload, count = options.workload, options.workload.timed.commands
    startup = {"startup": _time_startup(options)} if workload.steps else {}
    _, expected = time_with_trades(workload)
    runs: list[ClusterRun] = []

    def run_once() -> TimedRun:
        with options.cluster() as cluster:
            run = time_flow(workload, cluster)
        if not workload.has_firm_wide_trips:  # in a cluster such a trip acts a moment later, so the trades may differ
            check_same("the engine", expected, "the client", run.trades)
        runs.append(run._replace(trades=[]))
        return TimedRun(run.seconds, run.trades)

    figures = peer.time_beside(options, "the client", count, run_once, workload.steps)
    figures |= {
        "to_last_event": speed(count, [run.seconds_to_last_event for run in runs]),
        "shards": runs[0].shards,
        "journal": options.journal,
        "cpu_ns": cpu_ns(count, [run.cpu_seconds for run in runs]),
    }
    if steps := workload.steps:
        figures["through_client"] = {
            "in_batches": _time_client(options, steps, expected, in_batches=True),
            "frame_a_call": _time_client(options, steps[: count // 5 + 1], expected, in_batches=False),
        }
    return figures | startup


def _time_client(options: BenchOptions, steps: Sequence[Step], trades: list[SeenTrade], in_batches: bool) -> Figures:
    """Send the flow as a member's program would: with one call of `Client` for each command, reading every event."""
    series, expected = one_book_flow.SERIES, [trade for trade in trades if int(trade.incoming) < len(steps)]
    calls = [
        (str(number), "buy" if is_buy else "sell", qty, f"{cents / 100:.2f}", "ioc" if is_ioc else None)
        for number, is_buy, cents, qty, is_ioc in steps
    ]

    def run_once() -> TimedRun:
        fills: list[Fill] = []
        with (
            options.cluster() as cluster,
            Client(one_book_flow.PORT, address=cluster.endpoints["members"]) as client,
            stopwatch() as elapsed,
        ):
            for at in range(0, len(calls), _CALLS_PER_BATCH):
                with client.batch() if in_batches else nullcontext():
                    for id, side, qty, price, tif in calls[at : at + _CALLS_PER_BATCH]:
                        if qty:
                            client.order(series, side, qty, price, id=id, tif=tif)  # type: ignore[arg-type]
                        else:
                            client.cancel(id, series=series)
                fills += [event for event in client.events() if type(event) is Fill]
            fills += [event for event in client.wait() if type(event) is Fill]
            cluster.flush()
            seconds = elapsed()
        check_same("the engine", expected, "Client", _trades_of(fills))
        return TimedRun(seconds)

    return peer.time_beside(options, "Client", len(steps), run_once, steps)


def _trades_of(fills: list[Fill]) -> list[SeenTrade]:
    """Pair the fills up, since the port is on both sides of every trade."""
    incoming = [fill for fill in fills if fill.side == fill.incoming]
    resting = [fill for fill in fills if fill.side != fill.incoming]
    pairs = zip(incoming, resting, strict=True)
    return [SeenTrade(one.id, other.id, parse_price(one.price), one.qty) for one, other in pairs]


def _time_startup(options: BenchOptions) -> Figures:
    """Time `strikebook up` from the start of its process until it takes orders."""
    chain, seconds = options.chain_file or listings.write_chain(options.folder), []
    for _ in range(options.runs):
        started = time.perf_counter()
        with options.strikebook_up(f"--chain={chain}") as (process, _directory):
            line = process.read_line()
            seconds.append(time.perf_counter() - started)
        if not (ready := re.match(r"ready: ([\d,]+) series", line)):
            raise StrikebookError(f"`strikebook up` did not say that it was ready: {line.strip()}")
        series = int(ready[1].replace(",", ""))
    return {"chain": options.chain_file, "series": series, **median_and_range("seconds", seconds, 3)}


def rows(figures: Figures) -> Iterator[display.Row]:
    yield display.deployment(figures)
    yield "to the last event", display.rate(figures["to_last_event"])
    yield "and reports stored", display.rate(figures)
    yield "CPU for a command", display.cpu(figures)
    yield from display.peer_rows(figures)
    if start := figures.get("startup"):
        for key, how in (("in_batches", "in batches"), ("frame_a_call", "a frame a call")):
            client = figures["through_client"][key]
            yield "through Client", f"{display.rate(client)}, {how}{display.times_peer(client)}"
        chain = f"{start['series']:,} series of {start['chain'] or 'a generated chain'}"
        yield "ready in", f"{display.with_range(start, 'seconds', 'seconds', '.2f')}, with {chain}"
