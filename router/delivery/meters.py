"""The router's counters and timings, for the console and the metrics. They start from zero with each router."""

from __future__ import annotations

from collections import deque
from typing import Any

from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import CancelledRecord, RejectedRecord

MAX_INCIDENTS = 500  # the latest are kept
BOUNDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)  # seconds


class Timings:
    """A histogram: how many operations took up to each of `BOUNDS`, and how many took longer."""

    __slots__ = ("counts", "seconds")

    def __init__(self) -> None:
        self.counts = [0] * (len(BOUNDS) + 1)
        self.seconds = 0.0

    def add(self, seconds: float) -> None:
        place = 0
        while place < len(BOUNDS) and seconds > BOUNDS[place]:
            place += 1
        self.counts[place] += 1
        self.seconds += seconds

    def describe(self) -> dict[str, Any]:
        return {"bounds": BOUNDS, "counts": self.counts, "seconds": self.seconds}


class Meters:
    """An incident is a rejection or a cancel by a price protection or a risk control."""

    __slots__ = (
        *("counts_after", "rejections", "cancels", "incidents", "syncs", "answers"),
        *("rejected", "cancelled", "last_sequence", "last_kind"),
    )

    def __init__(self) -> None:
        self.counts_after = 0  # an earlier router counted the events up to this sequence number
        self.rejections: dict[int, int] = {}  # by reason
        self.cancels: dict[int, int] = {}
        self.incidents: deque[list[Any]] = deque(maxlen=MAX_INCIDENTS)  # an event, and how many like it followed
        self.syncs = Timings()
        self.answers = Timings()
        self.rejected = RejectedRecord()
        self.cancelled = CancelledRecord()
        self.last_sequence = self.last_kind = 0

    def count_rejection(self, reader: Reader) -> None:
        self.rejected.read(reader)
        self.count(self.rejections, reader, self.rejected.reason)
        if is_incident(self.rejected.reason):
            self.keep_incident(reader, self.rejected.port, self.rejected.reason)

    def count_cancel(self, reader: Reader) -> None:
        self.cancelled.read(reader)
        if is_incident(self.cancelled.reason):
            self.count(self.cancels, reader, self.cancelled.reason)
            self.keep_incident(reader, self.cancelled.port, self.cancelled.reason)

    def count(self, counts: dict[int, int], reader: Reader, reason: int) -> None:
        if reader.sequence > self.counts_after:
            counts[reason] = counts.get(reason, 0) + 1

    def keep_incident(self, reader: Reader, port: int, reason: int) -> None:
        """A trip that pulls a thousand quotes is one incident."""
        kind = port << 16 | reason << 8 | reader.kind
        if reader.sequence == self.last_sequence and kind == self.last_kind:
            self.incidents[-1][1] += 1
        else:
            self.incidents.append([reader.record(), 1])
            self.last_sequence, self.last_kind = reader.sequence, kind


def is_incident(reason: int) -> bool:
    return (
        codes.Reason.NO_MARKET <= reason < codes.Reason.WOULD_LOCK_AWAY  # the price protections
        or codes.Reason.RISK_TRIPPED <= reason <= codes.Reason.SHORT_SALE
    )
