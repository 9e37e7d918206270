"""Latencies, in HDR histograms of microseconds."""

from collections.abc import Iterable, Sequence

from cluster.bench.harness.timing import Figures, median_and_range
from strikebook.errors import InputError

_LONGEST = 600 * 10**6
_DIGITS = 3
_PERCENTILES = {"p50_us": 50, "p90_us": 90, "p99_us": 99, "p999_us": 99.9, "max_us": 100}


class Latencies:
    def __init__(self, encoded: Iterable[str] = ()) -> None:
        try:
            from hdrh.histogram import HdrHistogram
        except ImportError:
            raise InputError('hdrhistogram is not installed; pip install ".[bench]" adds it') from None
        self._histogram = HdrHistogram(1, _LONGEST, _DIGITS)
        for other in encoded:
            self._histogram.decode_and_add(other)

    def record(self, seconds: float, count: int = 1) -> None:
        self._histogram.record_value(min(round(seconds * 1e6), _LONGEST), count)

    def encode(self) -> str:
        """Encode in HdrHistogram's own compressed form, which its tools read."""
        return str(self._histogram.encode().decode())

    def at(self, percentile: float) -> int:
        return int(self._histogram.get_value_at_percentile(percentile))


def summary(runs: Sequence[Latencies]) -> Figures:
    """Give the median over the runs for each percentile, and one histogram of all the runs."""
    figures: Figures = {}
    for key, percentile in _PERCENTILES.items():
        figures |= median_and_range(key, (run.at(percentile) for run in runs))
    return {**figures, "histogram": Latencies(run.encode() for run in runs).encode()}
