"""Part of `bench engine`: times a move of the NBB that re-prices a few pegs, among others that are at their limits."""

from cluster.bench.harness.engine_run import fresh_engine, time_batches
from cluster.bench.harness.timing import Figures
from cluster.bench.harness.trades import expect_events
from cluster.simulation import listings
from cluster.simulation.workload import Recorder
from strikebook.messages import commands
from strikebook.messages.codes import Kind
from strikebook.messages.layout import layout_of

_MOVING = 100
_MOVES = 500


def time_pegs(still: int) -> Figures:
    equity = {"op": "class", "class": "PEGS", "kind": "equity"}
    recorder = Recorder([listings.CLOCK, equity, *listings.member("PEGS", "p")])
    limits = [f"{50 + number % 4000 / 100:.2f}" for number in range(still)] + ["200.00"] * _MOVING
    recorder.submit_all([_bid(0), *(_peg(recorder.ports["p"], number, limit) for number, limit in enumerate(limits))])
    workload = recorder.workload(_bid(number + 1) for number in range(_MOVES))
    events: list[bytes] = []
    seconds = time_batches(fresh_engine(workload.untimed), workload.timed, events.append)
    expect_events(events, Kind.POSTED, _MOVING * _MOVES, "pegs were re-priced")
    return {"moving": _MOVING, "still": still, "move_us": round(1e6 * seconds / _MOVES)}


def _bid(number: int) -> bytes:
    return layout_of(commands.Away).pack(("PEGS", "AWAY", f"100.0{number % 2}", "101.00", 100, 100))


def _peg(port: int, number: int, limit: str) -> bytes:
    return layout_of(commands.Order).pack(
        (port, str(number), "PEGS", 0, "buy", 100, limit, *[None] * 9, "primary", None)
    )
