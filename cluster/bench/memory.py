"""Measures the memory that a resting order takes, in a fresh process, which has no freed memory to fill first."""

import gc
import sys
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import psutil

from cluster.bench.engine import fresh_engine
from cluster.bench.subprocesses import first_line_of
from cluster.bench.trades import count_of_kind
from cluster.simulation.workload import Recorder, order_record
from strikebook.messages.codes import Kind

_PRICES = 100  # in each series, half of them bids
_MIDDLE_CENTS = 10_000
_ORDERS_A_BATCH = 250  # few, so that the buffers add little to the growth


class Footprint(NamedTuple):
    orders: int
    sharing_levels: float
    alone_at_price: float


def measure_memory(orders: int) -> Footprint:
    """Bytes for each order: all in one series, and then in so many that no two share a price."""
    figures = []
    for series in (1, -(-orders // _PRICES)):
        with first_line_of(__name__, str(orders), str(series)) as line:
            figures.append(round(int(line) / orders, 1))
    return Footprint(orders, *figures)


def _growth_bytes(orders: int, series_count: int) -> int:
    symbols = [f"REST270115C{(number + 1) * 1000:08d}" for number in range(series_count)]
    recorder = Recorder()
    recorder.define(
        [
            {"op": "clock", "at": "2027-01-04T10:00:00"},
            {"op": "class", "class": "REST", "ticks": "all_penny"},
            *({"op": "series", "series": symbol} for symbol in symbols),
            {"op": "firm", "firm": "REST", "clearing": "0001"},
            {"op": "port", "port": "p", "firm": "REST"},
        ]
    )
    engine = fresh_engine(recorder.take())
    records = _passive_orders(recorder.ports["p"], symbols, orders)
    resting = 0

    before = _resident_bytes()
    while batch := list(islice(records, _ORDERS_A_BATCH)):
        recorder.submit_all(batch)
        events = [engine.run(sequenced)[0] for sequenced in recorder.take().batches]
        resting += count_of_kind(events, Kind.POSTED)
    growth = _resident_bytes() - before
    if resting != orders:
        sys.exit(f"only {resting:,} of the {orders:,} orders for the memory figure rest")
    return growth


def _passive_orders(port: int, symbols: list[str], count: int) -> Iterator[bytes]:
    for number in range(count):
        turn, place = divmod(number, _PRICES)
        ticks, is_buy = place // 2 + 1, place % 2 == 0
        cents = _MIDDLE_CENTS - ticks if is_buy else _MIDDLE_CENTS + ticks
        yield order_record(port, f"{number:020d}", symbols[turn % len(symbols)], is_buy, cents, turn % 50 + 1)


def _resident_bytes() -> int:
    gc.collect()
    return psutil.Process().memory_info().rss


if __name__ == "__main__":
    print(_growth_bytes(*map(int, sys.argv[1:])))
