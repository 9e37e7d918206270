"""Part of `bench engine` and `bench memory`: the memory that one resting order takes.

The orders rest in a fresh process, because an older process would first fill the memory that it has freed.
"""

import gc
import sys
from collections.abc import Iterator
from itertools import islice

import psutil

from cluster.bench.harness.display import Row
from cluster.bench.harness.engine_run import fresh_engine
from cluster.bench.harness.subprocesses import first_line_of
from cluster.bench.harness.timing import Figures
from cluster.bench.harness.trades import count_of_kind
from cluster.simulation import listings
from cluster.simulation.records import order_record, passive_cents
from cluster.simulation.workload import Recorder
from strikebook.messages.codes import Kind

_PRICES = 100  # in each series, half of them bids
_ORDERS_PER_BATCH = 250  # few, so that the buffers add little to the growth


def bytes_per_order(orders: int) -> Figures:
    """Measure with all the orders in one series, and then in so many series that no two orders share a price."""
    figures: Figures = {"orders": orders}
    for key, series in (("sharing_levels", 1), ("alone_at_price", -(-orders // _PRICES))):
        with first_line_of(__name__, str(orders), str(series)) as line:
            figures[key] = round(int(line) / orders, 1)
    return figures


def row(figures: Figures) -> Row:
    shared, alone = figures["sharing_levels"], figures["alone_at_price"]
    return "a resting order", f"{shared:.0f} bytes, or {alone:.0f} alone at its price ({figures['orders']:,} orders)"


def _growth_bytes(orders: int, series_count: int) -> int:
    symbols = listings.calls("REST", series_count)
    recorder = Recorder([listings.CLOCK, *listings.penny_class("REST", symbols), *listings.member("REST", "p")])
    engine = fresh_engine(recorder.take())
    records = _passive_orders(recorder.ports["p"], symbols, orders)
    resting = 0

    before = _resident_bytes()
    while batch := list(islice(records, _ORDERS_PER_BATCH)):
        recorder.submit_all(batch)
        events = [engine.run(sequenced)[0] for sequenced in recorder.take().batches]
        resting += count_of_kind(events, Kind.POSTED)
    growth = _resident_bytes() - before
    if resting != orders:
        sys.exit(f"only {resting:,} of the {orders:,} orders for the memory figure rest")
    return growth


def _passive_orders(port: int, symbols: list[str], count: int) -> Iterator[bytes]:
    for number in range(count):
        lap, place = divmod(number, _PRICES)
        ticks, is_buy = place // 2 + 1, place % 2 == 0
        cents = passive_cents(is_buy, ticks)
        yield order_record(port, f"{number:020d}", symbols[lap % len(symbols)], is_buy, cents, lap % 50 + 1)


def _resident_bytes() -> int:
    gc.collect()
    return psutil.Process().memory_info().rss


if __name__ == "__main__":
    print(_growth_bytes(*map(int, sys.argv[1:])))
