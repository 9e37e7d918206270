"""Section 8: counts a firm's executions against its limits. A shard has one for a class, the router for all."""

from __future__ import annotations

from heapq import heappop, heappush

from strikebook import codes
from strikebook.calendar import MILLISECOND, SECOND
from strikebook.risk_limits import Counts, RiskLimits, Trip

_WHOLE_ORDER = 10**12  # shares are rounded up to this fineness, so that three thirds reach 100%
_PER_LIMIT_UNIT = 10**6  # of those, in a ten-thousandth of a percent
_DAY = 24 * 3600 * SECOND
_NEW_YORK_MIDNIGHT = 5 * 3600 * SECOND  # in winter; nothing trades in the hour by which summer differs
_LARGEST_FIGURE = 2**63 - 1


class Totals:
    """Notionals and shares pass 64 bits, so they stay Python integers when this is compiled."""

    __slots__ = ("volume", "notional", "count", "share")

    def __init__(self) -> None:
        self.volume = self.count = 0
        self.notional = self.share = 0

    def add(self, volume: int, notional: int, count: int, share: int) -> None:
        self.volume += volume
        self.notional += notional
        self.count += count
        self.share += share

    def save(self) -> tuple[str, str, str, str]:
        return str(self.volume), str(self.notional), str(self.count), str(self.share)

    def load(self, saved: tuple[str, str, str, str]) -> None:
        self.add(int(saved[0]), int(saved[1]), int(saved[2]), int(saved[3]))


class RiskMonitor:
    """Executions may come out of order, as they do from several shards. The window ends at the latest."""

    __slots__ = ("limits", "window", "day", "latest", "totals", "by_time", "times")

    def __init__(self, limits: RiskLimits) -> None:
        self.limits = limits
        self.window = (limits.window_ms or 0) * MILLISECOND
        self.day = self.latest = 0
        self.clear()

    def clear(self) -> None:
        self.totals = Totals()
        self.by_time: dict[int, Totals] = {}
        self.times: list[int] = []

    def count(self, time: int, price: int, qty: int, size: int) -> None:
        """`price` is that of one contract or share."""
        day = (time - _NEW_YORK_MIDNIGHT) // _DAY
        if day < self.day:
            return
        if day > self.day:
            self.day = day
            self.clear()
        notional = price * qty
        share = (qty * _WHOLE_ORDER + size - 1) // size
        self.totals.add(qty, notional, 1, share)
        if self.window != 0:
            self.moment(time).add(qty, notional, 1, share)
            self.latest = max(self.latest, time)
            self.forget_through(self.latest - self.window)

    def moment(self, time: int) -> Totals:
        totals = self.by_time.get(time)
        if totals is None:
            totals = self.by_time[time] = Totals()
            heappush(self.times, time)
        return totals

    def forget_through(self, time: int) -> None:
        while self.times and self.times[0] <= time:
            old = self.by_time.pop(heappop(self.times))
            self.totals.add(-old.volume, -old.notional, -old.count, -old.share)

    def counts(self) -> Counts:
        by_time = {time: self.moment(time).save() for time in sorted(self.by_time)}
        return Counts(self.day, self.latest, self.totals.save(), by_time)

    def restore(self, counts: Counts) -> None:
        self.day, self.latest = counts.day, counts.latest
        self.totals.load(counts.totals)
        for time, totals in counts.by_time.items():
            self.moment(time).load(totals)

    def reached(self) -> Trip | None:
        limits, totals = self.limits, self.totals
        if limits.volume and totals.volume >= limits.volume:
            return Trip(int(codes.Cause.VOLUME_TRIPPED), totals.volume, limits.volume)
        if limits.notional and totals.notional >= limits.notional:
            return Trip(int(codes.Cause.NOTIONAL_TRIPPED), min(totals.notional, _LARGEST_FIGURE), limits.notional)
        if limits.count and totals.count >= limits.count:
            return Trip(int(codes.Cause.COUNT_TRIPPED), totals.count, limits.count)
        if limits.percent and totals.share // _PER_LIMIT_UNIT >= limits.percent:
            return Trip(int(codes.Cause.PERCENT_TRIPPED), totals.share // _PER_LIMIT_UNIT, limits.percent)
        return None


def monitor_for(limits: RiskLimits, old: RiskMonitor | None) -> RiskMonitor | None:
    """New limits keep the counts, unless they change the window."""
    if not limits.is_monitored:
        return None
    if old is None or old.limits.window_ms != limits.window_ms:
        return RiskMonitor(limits)
    old.limits = limits
    return old


def restored(limits: RiskLimits, counts: Counts | None) -> RiskMonitor | None:
    if counts is None:
        return None
    monitor = RiskMonitor(limits)
    monitor.restore(counts)
    return monitor
