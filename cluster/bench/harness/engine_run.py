"""Times one shard's engine, in this process."""

import secrets
from collections.abc import Callable

from cluster.bench.harness.timing import stopwatch
from cluster.bench.harness.trades import SeenTrade, count_of_kind, from_trade_events
from cluster.simulation.workload import EncodedCommands, Workload
from shard.engine import Engine, use_huge_pages
from strikebook.messages.codes import Kind
from strikebook.wire.records.buffers import of_kind

_COUNTED = {"trades": Kind.TRADE, "posted": Kind.POSTED, "rejected": Kind.REJECTED}


def fresh_engine(set_up: EncodedCommands) -> Engine:
    """Make an engine as a shard does, and run the set-up commands on it."""
    use_huge_pages()
    engine = Engine(True, secrets.randbits(62))
    for batch in set_up.batches:
        engine.run(batch)
    return engine


def time_batches(engine: Engine, timed: EncodedCommands, on_events: Callable[[bytes], object] = len) -> float:
    """Each batch's events for members go to `on_events`, which is not timed, and are then dropped as in a shard."""
    seconds = 0.0
    with stopwatch() as elapsed:
        for batch in timed.batches:
            started = elapsed()
            to_members = engine.run(batch)[0]
            seconds += elapsed() - started
            on_events(to_members)
    return seconds


def time_with_trades(workload: Workload) -> tuple[float, list[SeenTrade]]:
    trades: list[bytes] = []
    engine = fresh_engine(workload.untimed)
    seconds = time_batches(engine, workload.timed, lambda events: trades.append(of_kind(events, Kind.TRADE)))
    return seconds, from_trade_events(trades)


def time_with_counts(workload: Workload) -> tuple[float, dict[str, int]]:
    counts = dict.fromkeys(_COUNTED, 0)

    def count(events: bytes) -> None:
        for name, kind in _COUNTED.items():
            counts[name] += count_of_kind([events], kind)

    return time_batches(fresh_engine(workload.untimed), workload.timed, count), counts
