"""Times the flow as a member's program would send it: one call of `Client` for each command, and every event read."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from cluster.bench.round_trip import running_cluster
from cluster.bench.timing import Run, stopwatch
from cluster.bench.trades import Trade
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import Workload
from strikebook import Client
from strikebook.messages.events import Fill, OrderEvent
from strikebook.prices import parse_price

CALLS_A_BATCH = 1000  # and between two looks at the events that have come

Call = tuple[str, str | None, int, str, str | None]  # id, side, quantity, price, time in force; no side cancels


def calls_of(steps: Sequence[one_book_flow.Step]) -> list[Call]:
    return [
        (str(number), ("buy" if is_buy else "sell") if qty else None, qty, f"{cents / 100:.2f}", "ioc" if ioc else None)
        for number, is_buy, cents, qty, ioc in steps
    ]


def time_client(
    workload: Workload,
    calls: Sequence[Call],
    in_batches: bool,
    folder: Path,
    shards: int | None,
    warn: Callable[[str], None],
) -> Run:
    fills: list[OrderEvent] = []
    series = one_book_flow.SERIES
    with (
        running_cluster(workload.untimed, folder, shards, warn) as cluster,
        Client(one_book_flow.PORT, address=cluster.endpoints["members"]) as client,
        stopwatch() as elapsed,
    ):
        for at in range(0, len(calls), CALLS_A_BATCH):
            with client.batch() if in_batches else nullcontext():
                for id, side, qty, price, tif in calls[at : at + CALLS_A_BATCH]:
                    if side is None:
                        client.cancel(id, series=series)
                    else:
                        client.order(series, side, qty, price, id=id, tif=tif)  # type: ignore[arg-type]
            fills += [event for event in client.events() if type(event) is Fill]
        fills += [event for event in client.wait() if type(event) is Fill]
        cluster.flush()
        seconds = elapsed()
    return Run(seconds, _trades_of([fill for fill in fills if isinstance(fill, Fill)]))


def _trades_of(fills: list[Fill]) -> list[Trade]:
    """The port is on both sides of each."""
    incoming = [fill for fill in fills if fill.side == fill.incoming]
    resting = [fill for fill in fills if fill.side != fill.incoming]
    return [
        Trade(one.id, other.id, parse_price(one.price), one.qty) for one, other in zip(incoming, resting, strict=True)
    ]
