"""Section 8: the risk monitor over all classes. It spans shards, so it watches their trades from here."""

from __future__ import annotations

import msgspec

from strikebook import codes, risk_monitor
from strikebook.definitions import FirmTrip, RiskDefinition
from strikebook.risk_limits import Counts, RiskLimits
from strikebook.risk_monitor import RiskMonitor
from strikebook.wire.codec import TradeRecord
from strikebook.wire.fields import to_word
from strikebook.wire.records import Reader


class WatchState(msgspec.Struct):
    firm: str
    counts: Counts
    counts_after: int
    limits_after: int


class FirmRiskState(msgspec.Struct):
    watches: list[WatchState]
    tripped: list[int]


class Watch:
    """Trades are seen some time after their commands, so each is judged by its own sequence number."""

    __slots__ = ("firm", "limits", "monitor", "counts_after", "limits_after")

    def __init__(self, definition: RiskDefinition, monitor: RiskMonitor, sequence: int) -> None:
        self.firm = definition.firm
        self.limits = _monitored(definition.limits)
        self.monitor = monitor
        self.counts_after = self.limits_after = sequence


class FirmRisk:
    """After a restart the shards give the trades since the snapshot again, which brings the counts back."""

    __slots__ = ("watches", "tripped")

    def __init__(self) -> None:
        self.watches: dict[int, Watch] = {}  # by MPID
        self.tripped: set[int] = set()

    def set_limits(self, definition: RiskDefinition, sequence: int) -> None:
        mpid = to_word(definition.firm)
        watch = self.watches.pop(mpid, None)
        is_same = watch is not None and watch.limits == _monitored(definition.limits)
        monitor = risk_monitor.monitor_for(definition.limits, None if watch is None else watch.monitor)
        if watch is not None and monitor is watch.monitor:
            if not is_same:
                watch.limits, watch.limits_after = _monitored(definition.limits), sequence
            self.watches[mpid] = watch
        elif monitor is not None:
            self.watches[mpid] = Watch(definition, monitor, sequence)

    def reset(self, firm: str, sequence: int) -> None:
        self.tripped.discard(to_word(firm))
        watch = self.watches.get(to_word(firm))
        if watch is not None:
            watch.monitor.clear()
            watch.counts_after = sequence

    def note_trip(self, firm: str) -> None:
        self.tripped.add(to_word(firm))

    def save(self) -> FirmRiskState:
        watches = []
        for watch in self.watches.values():
            watches.append(WatchState(watch.firm, watch.monitor.counts(), watch.counts_after, watch.limits_after))
        return FirmRiskState(watches, sorted(self.tripped))

    def load(self, state: FirmRiskState) -> None:
        """Once the limits are set."""
        for saved in state.watches:
            watch = self.watches[to_word(saved.firm)]
            watch.monitor.restore(saved.counts)
            watch.counts_after, watch.limits_after = saved.counts_after, saved.limits_after
        self.tripped = set(state.tripped)

    def count(self, trade: TradeRecord, sequence: int, is_buyer: bool) -> FirmTrip | None:
        """One side of a trade. A trip that this returns must be sequenced."""
        mpid = trade.buy_mpid if is_buyer else trade.sell_mpid
        watch = self.watches.get(mpid)
        if watch is None or sequence <= watch.counts_after or mpid in self.tripped:
            return None
        price = trade.price * (1 if trade.contract == codes.CONTRACT_EQUITY else codes.MULTIPLIER)
        watch.monitor.count(trade.time, price, trade.qty, trade.buy_size if is_buyer else trade.sell_size)
        trip = watch.monitor.reached() if sequence > watch.limits_after else None
        if trip is None:
            return None
        self.tripped.add(mpid)
        return FirmTrip(watch.firm, trip)

    def trips_in(self, events: bytes) -> list[FirmTrip]:
        """Counted in an order that does not depend on how the classes are spread over shards."""
        trades = []
        reader = Reader(events if self.watches else b"")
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


def _monitored(limits: RiskLimits) -> tuple[int | None, ...]:
    return limits.volume, limits.notional, limits.count, limits.percent
