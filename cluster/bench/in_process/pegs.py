"""Part of `bench engine`: times a move of the NBB that re-prices a few pegs, among others that are at their limits."""

from cluster.bench.harness.engine_run import fresh_engine, time_batches
from cluster.bench.harness.timing import Figures
from cluster.bench.harness.trades import expect_events
from cluster.simulation import listings
from cluster.simulation.records import away_record, order_record
from cluster.simulation.workload import Recorder
from strikebook.messages.codes import Kind

_MOVING = 100
_MOVES = 500


def time_pegs(still: int) -> Figures:
    equity = {"op": "class", "class": "PEGS", "kind": "equity"}
    recorder = Recorder([listings.CLOCK, equity, *listings.member("PEGS", "p")])
    port, limits = recorder.ports["p"], [5000 + number % 4000 for number in range(still)] + [20_000] * _MOVING
    pegs = (order_record(port, str(id), "PEGS", True, cents, 100, peg="primary") for id, cents in enumerate(limits))
    recorder.submit_all([_bid(0), *pegs])
    workload = recorder.workload(_bid(number + 1) for number in range(_MOVES))
    events: list[bytes] = []
    seconds = time_batches(fresh_engine(workload.untimed), workload.timed, events.append)
    expect_events(events, Kind.POSTED, _MOVING * _MOVES, "pegs were re-priced")
    return {"moving": _MOVING, "still": still, "move_us": round(1e6 * seconds / _MOVES)}


def _bid(number: int) -> bytes:
    return away_record("PEGS", "AWAY", 10_000 + number % 2, 10_100, 100)
