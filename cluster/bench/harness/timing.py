"""Timing a run, repeating runs, and summing the runs up as a median with its range."""

import gc
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from statistics import median
from typing import Any, NamedTuple, TypeVar

from cluster.bench.harness.trades import SeenTrade

Figures = dict[str, Any]
Case = TypeVar("Case")
RunResult = TypeVar("RunResult")


class TimedRun(NamedTuple):
    seconds: float
    trades: list[SeenTrade] | None = None  # None if the trades are not to be compared


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Yield a function that gives the elapsed seconds. The cycle collector is off meanwhile, as it is in a shard."""
    gc.collect()
    gc.disable()
    try:
        started = time.perf_counter()
        yield lambda: time.perf_counter() - started
    finally:
        gc.enable()


def alternate(runs: int, cases: Iterable[Case], run_one: Callable[[Case], RunResult]) -> dict[Case, list[RunResult]]:
    """Run each case `runs` times. The cases alternate, so that a busy spell on the machine slows all of them."""
    results: dict[Case, list[RunResult]] = {case: [] for case in cases}
    for _ in range(runs):
        for case, its_results in results.items():
            its_results.append(run_one(case))
    return results


def median_and_range(key: str, values: Iterable[float], digits: int | None = None) -> Figures:
    rounded = [round(value, digits) for value in values]
    return {key: round(median(rounded), digits), f"{key}_range": [min(rounded), max(rounded)]}


def ratios(numerators: Iterable[float], denominators: Iterable[float]) -> list[float]:
    """Compare two cases run by run, since runs that follow each other meet the same conditions."""
    return [one / other for one, other in zip(numerators, denominators, strict=True)]


def speed(count: int, seconds: Sequence[float]) -> Figures:
    return {
        "per_second": round(count / median(seconds)),
        "per_second_range": [round(count / max(seconds)), round(count / min(seconds))],
        "seconds": round(median(seconds), 6),
    }
