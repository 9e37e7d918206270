"""Times one shard's engine, in this process."""

import secrets
from collections.abc import Callable

from cluster.bench.timing import Run, stopwatch
from cluster.bench.trades import from_trade_events
from cluster.simulation.workload import EncodedCommands, Workload
from shard.engine import Engine, use_huge_pages
from strikebook.messages.codes import Kind
from strikebook.wire.records.buffers import of_kind


def fresh_engine(set_up: EncodedCommands) -> Engine:
    """As a shard makes it."""
    use_huge_pages()
    engine = Engine(True, secrets.randbits(62))
    for batch in set_up.batches:
        engine.run(batch)
    return engine


def time_batches(engine: Engine, timed: EncodedCommands, look: Callable[[bytes], object] = len) -> float:
    """Each batch's events for members go to `look`, which is not timed, and are then dropped as a shard drops them."""
    seconds = 0.0
    with stopwatch() as elapsed:
        for batch in timed.batches:
            started = elapsed()
            to_members = engine.run(batch)[0]
            seconds += elapsed() - started
            look(to_members)
    return seconds


def time_engine(workload: Workload) -> Run:
    trades: list[bytes] = []
    engine = fresh_engine(workload.untimed)
    seconds = time_batches(engine, workload.timed, lambda events: trades.append(of_kind(events, Kind.TRADE)))
    return Run(seconds, from_trade_events(trades))
