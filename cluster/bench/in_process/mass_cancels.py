"""Part of `bench quotes`: times a mass cancel and a risk trip of one small firm, among the orders of another firm."""

from collections.abc import Iterator
from statistics import median

from cluster.bench.harness.engine_run import fresh_engine, time_batches
from cluster.bench.harness.timing import Figures
from cluster.bench.harness.trades import expect_events
from cluster.simulation import listings
from cluster.simulation.records import order_record
from cluster.simulation.workload import Recorder
from strikebook.messages.codes import Kind

_OWN_BIDS = 1000
_OWN_ORDERS = _OWN_BIDS + 1  # with the offer whose trade trips the limit
_SERIES = listings.calls("PULL", 1000)
_REPEATS = 9


def time_mass_cancels(other_orders: int) -> Figures:
    firms, ports = zip(*(listings.member(firm, firm) for firm in ("OWN", "OTHER")), strict=True)
    limit = {"op": "risk", "firm": "OWN", "class": "PULL", "count": 1}
    recorder = Recorder([listings.CLOCK, *listings.penny_class("PULL", _SERIES), *firms, *ports, limit])
    own, other = recorder.ports["OWN"], recorder.ports["OTHER"]
    recorder.submit_all(_bids(other, other_orders))
    engine = fresh_engine(recorder.take())

    def time_one(by_trip: bool) -> float:
        recorder.define([{"op": "risk_reset", "firm": "OWN"}])
        recorder.submit_all(_bids(own, _OWN_BIDS))
        recorder.submit_all([order_record(own, "offer", _SERIES[0], False, 500, 2)])
        for batch in recorder.take().batches:
            engine.run(batch)
        if by_trip:
            recorder.submit_all([order_record(other, "takes", _SERIES[0], True, 500, 1, "ioc")])
        else:
            recorder.define([{"op": "mass_cancel", "firm": "OWN"}])
        events: list[bytes] = []
        seconds = time_batches(engine, recorder.take(), events.append)
        expect_events(events, Kind.CANCELLED, _OWN_ORDERS, "orders were cancelled")
        return seconds

    cancel, trip = (round(1e6 * median(time_one(by_trip) for _ in range(_REPEATS))) for by_trip in (False, True))
    return {"own_orders": _OWN_ORDERS, "other_orders": other_orders, "mass_cancel_us": cancel, "risk_trip_us": trip}


def _bids(port: int, count: int) -> Iterator[bytes]:
    for number in range(count):
        lap, place = divmod(number, len(_SERIES))
        yield order_record(port, str(number), _SERIES[place], True, 200 - lap % 10, 10)
