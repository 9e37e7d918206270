"""Section 8: counts a firm's executions against its limits. A shard has one for a class, the router for all."""

from __future__ import annotations

from heapq import heappop, heappush

from strikebook.calendar import MILLISECOND, SECOND
from strikebook.messages import codes
from strikebook.messages.risk_limits import MONITORED, Counts, RiskLimits, Trip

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

    __slots__ = ("limits", "by", "window", "day", "latest", "totals", "by_time", "times")

    def __init__(self, limits: RiskLimits, by: int) -> None:
        self.limits = limits
        self.by = by  # the `Party` that set them
        self.window = (limits.window_ms or 0) * MILLISECOND
        self.day = self.latest = 0
        self.clear()

    def clear(self) -> None:
        self.totals = Totals()
        self.by_time: dict[int, Totals] = {}
        self.times: list[int] = []

    def count(self, time: int, price: int, qty: int, size: int, legs: int, rules: int) -> None:
        """`price` is that of one contract or share. A complex order's share is counted in a part for each leg."""
        day = day_of(time)
        if self.window == 0 or rules < codes.Rules.CORRECTED:
            if day < self.day:
                return
            if day > self.day:
                self.clear()
        self.day = max(self.day, day)
        size *= max(legs, 1)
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
            return Trip(int(codes.Cause.VOLUME_TRIPPED), totals.volume, limits.volume, self.by)
        if limits.notional and totals.notional >= limits.notional:
            notional = min(totals.notional, _LARGEST_FIGURE)
            return Trip(int(codes.Cause.NOTIONAL_TRIPPED), notional, limits.notional, self.by)
        if limits.count and totals.count >= limits.count:
            return Trip(int(codes.Cause.COUNT_TRIPPED), totals.count, limits.count, self.by)
        if limits.percent and totals.share // _PER_LIMIT_UNIT >= limits.percent:
            return Trip(int(codes.Cause.PERCENT_TRIPPED), totals.share // _PER_LIMIT_UNIT, limits.percent, self.by)
        return None

    def used(self, now: int) -> dict[str, str]:
        """By limit and in its units, as text. It changes nothing, since no journal records who asked."""
        used = Totals()
        if self.window == 0 and day_of(now) == self.day:
            used = self.totals
        for time in self.times:
            if time > now - self.window:
                then = self.moment(time)
                used.add(then.volume, then.notional, then.count, then.share)
        figures = used.volume, used.notional, used.count, used.share // _PER_LIMIT_UNIT
        return dict(zip(MONITORED, map(str, figures), strict=True))


def day_of(time: int) -> int:
    return (time - _NEW_YORK_MIDNIGHT) // _DAY


def monitor_for(limits: RiskLimits, by: int, earlier: list[RiskMonitor]) -> RiskMonitor | None:
    """New limits take over the counts of an earlier monitor with the same window, the party's own if it has one."""
    if not limits.is_monitored:
        return None
    source = None
    for monitor in earlier:
        if monitor.limits.window_ms == limits.window_ms and (source is None or monitor.by == by):
            source = monitor
    if source is None:
        return RiskMonitor(limits, by)
    if source.by != by:
        return restored(limits, by, source.counts())
    source.limits = limits
    return source


def restored(limits: RiskLimits, by: int, counts: Counts) -> RiskMonitor:
    monitor = RiskMonitor(limits, by)
    monitor.restore(counts)
    return monitor
