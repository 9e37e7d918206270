"""Times a mass cancel and a risk trip of one small firm, among few and among many orders of another."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from cluster.bench.engine import fresh_engine
from cluster.bench.timing import stopwatch
from cluster.bench.trades import Mismatch, count_of_kind
from cluster.simulation.workload import Recorder, order_record
from strikebook.messages.codes import Kind

OWN_ORDERS = 1000
_SERIES = [f"PULL270115C{(number + 1) * 1000:08d}" for number in range(1000)]
_REPEATS = 9


class Pulls(NamedTuple):
    own_orders: int
    other_orders: int
    mass_cancel_us: int
    risk_trip_us: int


def time_pulls(other_orders: int) -> Pulls:
    recorder = Recorder()
    recorder.define(
        [
            {"op": "clock", "at": "2027-01-04T10:00:00"},
            {"op": "class", "class": "PULL", "ticks": "all_penny"},
            *({"op": "series", "series": series} for series in _SERIES),
            *({"op": "firm", "firm": firm, "clearing": "0001"} for firm in ("OWN", "OTHER")),
            *({"op": "port", "port": firm, "firm": firm} for firm in ("OWN", "OTHER")),
            {"op": "risk", "firm": "OWN", "class": "PULL", "count": 1},
        ]
    )
    recorder.submit_all(_bids(recorder.ports["OTHER"], other_orders))
    engine = fresh_engine(recorder.take())

    def time_one(by_trip: bool) -> float:
        recorder.define([{"op": "risk_reset", "firm": "OWN"}])
        recorder.submit_all(_bids(recorder.ports["OWN"], OWN_ORDERS))
        recorder.submit_all([order_record(recorder.ports["OWN"], "offer", _SERIES[0], False, 500, 2)])
        for batch in recorder.take().batches:
            engine.run(batch)
        if by_trip:
            recorder.submit_all([order_record(recorder.ports["OTHER"], "takes", _SERIES[0], True, 500, 1, True)])
        else:
            recorder.define([{"op": "mass_cancel", "firm": "OWN"}])
        (batch,) = recorder.take().batches
        with stopwatch() as elapsed:
            events = engine.run(batch)[0]
            seconds = elapsed()
        if (cancelled := count_of_kind([events], Kind.CANCELLED)) != OWN_ORDERS + 1:
            raise Mismatch(f"{cancelled:,} orders were pulled, and not {OWN_ORDERS + 1:,}")
        return seconds

    times = (round(1e6 * median(time_one(by_trip) for _ in range(_REPEATS))) for by_trip in (False, True))
    return Pulls(OWN_ORDERS + 1, other_orders, *times)


def _bids(port: int, count: int) -> Iterator[bytes]:
    for number in range(count):
        turn, place = divmod(number, len(_SERIES))
        yield order_record(port, str(number), _SERIES[place], True, 200 - turn % 10, 10)
