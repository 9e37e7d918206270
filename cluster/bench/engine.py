"""Times one shard's engine, in this process."""

import secrets

from cluster.bench.timing import Run, stopwatch
from cluster.bench.trades import from_trade_events
from cluster.bench.workload import Part, Workload
from shard.engine import Engine, use_huge_pages


def fresh_engine(set_up: Part) -> Engine:
    """As a shard makes it."""
    use_huge_pages()
    engine = Engine(True, secrets.randbits(62))
    for batch in set_up.batches:
        engine.run(batch)
    return engine


def time_batches(engine: Engine, timed: Part) -> tuple[float, list[bytes]]:
    """The seconds, and the members' events."""
    with stopwatch() as elapsed:
        outputs = [engine.run(batch) for batch in timed.batches]
        seconds = elapsed()
    return seconds, [to_members for to_members, _ in outputs]


def time_engine(workload: Workload) -> Run:
    seconds, events = time_batches(fresh_engine(workload.untimed), workload.timed)
    return Run(seconds, from_trade_events(events))
