"""Section 8: the risk monitor over all classes. It spans the shards, so the router runs it on their trades."""

from __future__ import annotations

import msgspec

from strikebook._server import risk_monitor
from strikebook._server.definitions import FirmTrip, RiskDefinition
from strikebook._server.risk_monitor import RiskMonitor
from strikebook.messages import codes
from strikebook.messages.fields import to_word
from strikebook.messages.risk_limits import Counts, RiskLimits
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import TradeRecord


class SavedFirmMonitor(msgspec.Struct):
    firm: str
    counts: Counts
    counts_after: int
    limits_after: int
    by: int = 0  # a `Party`


class FirmRiskState(msgspec.Struct, rename={"monitors": "watches"}):
    monitors: list[SavedFirmMonitor]
    tripped: list[int]
    rules_after: int = 0


class FirmMonitor:
    """One party's limits on one firm. Trades are seen late, so each is judged by its own sequence number."""

    __slots__ = ("firm", "limits", "monitor", "counts_after", "limits_after")

    def __init__(self, firm: str, limits: RiskLimits, monitor: RiskMonitor, sequence: int) -> None:
        self.firm = firm
        self.limits = _monitored(limits)
        self.monitor = monitor
        self.counts_after = self.limits_after = sequence


class FirmRisk:
    """After a restart the shards give the trades since the snapshot again, which brings the counts back."""

    __slots__ = ("monitors", "tripped", "rules", "rules_after")

    def __init__(self) -> None:
        self.monitors: dict[int, list[FirmMonitor]] = {}  # by MPID
        self.tripped: set[int] = set()
        self.rules: int = codes.Rules.FIRST
        self.rules_after = 0  # the trades up to this sequence number count under the first rules

    def change_rules(self, version: int, sequence: int) -> None:
        if self.rules == codes.Rules.FIRST:
            self.rules_after = sequence
        self.rules = version

    def set_limits(self, definition: RiskDefinition, sequence: int) -> None:
        mpid = to_word(definition.firm)
        earlier = self.monitors.pop(mpid, [])
        counters = [each.monitor for each in earlier]
        for by, limits in enumerate(definition.by_party):
            monitor = risk_monitor.monitor_for(limits, by, counters)
            if monitor is not None:
                new = FirmMonitor(definition.firm, limits, monitor, sequence)
                _take_over(new, limits, earlier)
                self.monitors.setdefault(mpid, []).append(new)

    def reset(self, firm: str, sequence: int) -> None:
        self.tripped.discard(to_word(firm))
        for each in self.monitors.get(to_word(firm), ()):
            each.monitor.clear()
            each.counts_after = sequence

    def note_trip(self, firm: str) -> None:
        self.tripped.add(to_word(firm))

    def is_tripped(self, firm: str) -> bool:
        return to_word(firm) in self.tripped

    def used(self, firm: str, now: int) -> dict[int, dict[str, str]]:
        """How much of each limit is used, by party."""
        found = {}
        for each in self.monitors.get(to_word(firm), ()):
            found[each.monitor.by] = each.monitor.used(now)
        return found

    def save(self) -> FirmRiskState:
        saved = []
        for monitors in self.monitors.values():
            for each in monitors:
                places = each.counts_after, each.limits_after
                saved.append(SavedFirmMonitor(each.firm, each.monitor.counts(), *places, each.monitor.by))
        return FirmRiskState(saved, sorted(self.tripped), self.rules_after)

    def load(self, state: FirmRiskState) -> None:
        """Call this after the limits have been set."""
        for saved in state.monitors:
            for each in self.monitors[to_word(saved.firm)]:
                if each.monitor.by == saved.by:
                    each.monitor.restore(saved.counts)
                    each.counts_after, each.limits_after = saved.counts_after, saved.limits_after
        self.tripped, self.rules_after = set(state.tripped), state.rules_after

    def count(self, trade: TradeRecord, sequence: int, is_buyer: bool) -> FirmTrip | None:
        """Count one side of a trade. The caller must sequence a trip that this returns."""
        mpid = trade.buy_mpid if is_buyer else trade.sell_mpid
        monitors = self.monitors.get(mpid)
        if monitors is None or mpid in self.tripped:
            return None
        price = trade.price * (1 if trade.contract == codes.CONTRACT_EQUITY else codes.MULTIPLIER)
        size = trade.buy_size if is_buyer else trade.sell_size
        legs = trade.buy_legs if is_buyer else trade.sell_legs
        rules = self.rules if sequence > self.rules_after else codes.Rules.FIRST
        found = None
        for each in monitors:
            if sequence > each.counts_after:
                each.monitor.count(trade.time, price, trade.qty, size, legs, rules)
                trip = each.monitor.reached() if sequence > each.limits_after else None
                if trip is not None and found is None:
                    self.tripped.add(mpid)
                    found = FirmTrip(each.firm, trip)
        return found

    def trips_in(self, events: bytes) -> list[FirmTrip]:
        """Count the trades, in an order that does not depend on how the classes are spread over the shards."""
        trades = []
        reader = Reader(events if self.monitors else b"")
        while reader.next():
            if reader.kind == codes.Kind.TRADE:
                trade = TradeRecord()
                trade.read(reader)
                trades.append((reader.sequence, trade.time, reader.class_number, trade.index, trade))
        trips = []
        for sequence, _, _, _, trade in sorted(trades):
            trips += self.trips_of(trade, sequence)
        return trips

    def trips_of(self, trade: TradeRecord, sequence: int) -> list[FirmTrip]:
        sides = self.count(trade, sequence, True), self.count(trade, sequence, False)
        return [trip for trip in sides if trip is not None]


def _take_over(new: FirmMonitor, limits: RiskLimits, earlier: list[FirmMonitor]) -> None:
    """Carry over the sequence numbers from the earlier monitor whose counts the new one has.

    Limits that have not changed still apply to the trades that are on their way.
    """
    for each in earlier:
        if each.monitor.limits.window_ms == limits.window_ms:
            new.counts_after = each.counts_after
            if each.limits == new.limits:
                new.limits_after = each.limits_after
            if each.monitor is new.monitor:
                break


def _monitored(limits: RiskLimits) -> tuple[int | None, ...]:
    return limits.volume, limits.notional, limits.count, limits.percent
