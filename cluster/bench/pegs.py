"""Times a move of the NBB that re-prices a few pegs, among few and among many that are at their limits."""

from typing import NamedTuple

from cluster.bench.engine import fresh_engine, time_batches
from cluster.bench.trades import Mismatch, count_of_kind
from cluster.simulation.workload import Recorder
from strikebook.messages import commands
from strikebook.messages.codes import Kind
from strikebook.messages.layout import layout_of

_MOVING = 100
_MOVES = 500


class Pegs(NamedTuple):
    moving: int
    still: int
    move_us: int


def time_pegs(still: int) -> Pegs:
    recorder = Recorder()
    recorder.define(
        [
            {"op": "clock", "at": "2027-01-04T10:00:00"},
            {"op": "class", "class": "PEGS", "kind": "equity"},
            {"op": "firm", "firm": "PEGS", "clearing": "0001"},
            {"op": "port", "port": "p", "firm": "PEGS"},
        ]
    )
    limits = [f"{50 + number % 4000 / 100:.2f}" for number in range(still)] + ["200.00"] * _MOVING
    recorder.submit_all([_bid(0), *(_peg(recorder.ports["p"], number, limit) for number, limit in enumerate(limits))])
    engine = fresh_engine(recorder.take())
    recorder.submit_all(_bid(number + 1) for number in range(_MOVES))
    events: list[bytes] = []
    seconds = time_batches(engine, recorder.take(), events.append)
    if (moved := count_of_kind(events, Kind.POSTED)) != _MOVING * _MOVES:
        raise Mismatch(f"pegs moved {moved:,} times, and not {_MOVING * _MOVES:,}")
    return Pegs(_MOVING, still, round(1e6 * seconds / _MOVES))


def _bid(number: int) -> bytes:
    return layout_of(commands.Away).pack(("PEGS", "AWAY", f"100.0{number % 2}", "101.00", 100, 100))


def _peg(port: int, number: int, limit: str) -> bytes:
    return layout_of(commands.Order).pack(
        (port, str(number), "PEGS", 0, "buy", 100, limit, *[None] * 9, "primary", None)
    )
