"""What every timed run has in common."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from statistics import median
from typing import Any, NamedTuple

from cluster.bench.trades import Trade


class Run(NamedTuple):
    seconds: float
    trades: list[Trade]


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """The cycle collector is off meanwhile, as it is in a shard. The peer has the same benefit."""
    gc.collect()
    gc.disable()
    try:
        started = time.perf_counter()
        yield lambda: time.perf_counter() - started
    finally:
        gc.enable()


def speed(count: int, seconds: Sequence[float]) -> dict[str, Any]:
    return {
        "per_second": round(count / median(seconds)),
        "per_second_range": [round(count / max(seconds)), round(count / min(seconds))],
        "seconds": round(median(seconds), 6),
    }
