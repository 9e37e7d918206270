"""Gives the shards' trades to the firm-wide risk monitor, and queues the trips that they cause."""

from __future__ import annotations

from router.delivery.pending_requests import PendingRequest
from router.reference.firm_risk import FirmRisk
from strikebook._server.definitions import FirmTrip
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import TradeRecord


class TripDetector:
    """Most trades are counted as they arrive.

    One command of the operator's, such as a move of the clock, may trade on every shard, and the shards answer in no
    fixed order. The trades of such a command are held until its request completes, and are then counted together, so
    that the trips do not depend on how the classes are spread over the shards.
    """

    __slots__ = ("firm_risk", "trips")

    def __init__(self, firm_risk: FirmRisk) -> None:
        self.firm_risk = firm_risk
        # The trips that are still to be sequenced, each with the frame and the number of the request that caused it.
        self.trips: list[tuple[FirmTrip, PendingRequest | None, int]] = []

    def has_limits(self) -> bool:
        return len(self.firm_risk.monitors) > 0

    def count(self, trade: TradeRecord, reader: Reader, cause: PendingRequest | None) -> None:
        if cause is not None and cause.held_trades is not None:
            cause.held_trades.append(reader.record())
        else:
            for trip in self.firm_risk.trips_of(trade, reader.sequence):
                self.trips.append((trip, cause, 0 if cause is None else cause.request_of(reader.sequence)))

    def count_held(self, cause: PendingRequest) -> None:
        for trip in self.firm_risk.trips_in(b"".join(cause.held_trades or ())):
            self.trips.append((trip, cause, cause.last_request))
