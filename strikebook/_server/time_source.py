"""The machine's clocks, as an interface that a test can stand in for."""

from typing import Protocol


class TimeSource(Protocol):
    """The functions of the standard `time` module that the exchange calls. That module itself is the real source."""

    def monotonic(self) -> float: ...

    def monotonic_ns(self) -> int: ...

    def perf_counter(self) -> float: ...

    def time_ns(self) -> int: ...
