"""Routes each event from a shard to the mailboxes of those who may see it.

A shard answers every frame of commands with one frame of events, in the order of their sequence numbers. The frame also
gives the sequence number that the shard has reached. `Fanout.route` reads the events once, in place, and decides where
each goes. A member's event goes to the port that it names. The operator sees every event that its own requests cause,
each group behind a receipt that gives the request's number. An operator's session that asked to be an observer also
sees the events that no session caused, such as those of timers.

Everything else is the job of one of the fan-out's parts:

- `DuplicateFilter` recognises the events that a restarted shard sends again, which are skipped.
- `RequestTracker` knows which request caused an event, and when a request has had all of its events.
- `FillWriter` turns a trade into two fills, which `DropCopier` copies to the drop ports.
- `TripDetector` counts trades towards the risk limits that span all classes.
- `Meters` counts rejections and protective cancels for the console and the metrics.

Nothing is sent from here. The router's turn first sequences any trips, and then collects the mailboxes and gives their
events to the outboxes.

This loop runs for every event, and a call into another compiled module is never inlined. So the loop asks its parts
once for each frame where it can, and calls them for a single event only when they have work to do.
"""

from __future__ import annotations

from collections import deque
from functools import partial

from router.delivery.duplicates import DuplicateFilter
from router.delivery.fills import FillWriter
from router.delivery.mailboxes import Mailbox, Mailboxes
from router.delivery.meters import Meters
from router.delivery.pending_requests import PendingRequest, RequestTracker
from router.delivery.trip_detector import TripDetector
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import PortIndexes
from strikebook.errors import ProtocolError
from strikebook.messages import codes
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.codec import OrderEventRecord, TradeRecord

MAX_ALERTS = 100  # the latest are kept


class Fanout:
    __slots__ = (
        *("mailboxes", "observers", "alerts"),
        *("duplicates", "requests", "fills", "risk", "meters"),
        *("event", "trade"),
    )

    def __init__(self, shards: int, firm_risk: FirmRisk, port_indexes: PortIndexes) -> None:
        self.mailboxes = Mailboxes()
        self.observers: list[Mailbox] = []
        self.alerts: deque[bytes] = deque(maxlen=MAX_ALERTS)
        self.duplicates = DuplicateFilter()
        self.fills = FillWriter(self.mailboxes, port_indexes)
        self.risk = TripDetector(firm_risk)
        self.meters = Meters()
        self.requests = RequestTracker(self.mailboxes, self.meters.answers, partial(_count_held, self.risk))
        self.event = OrderEventRecord()
        self.trade = TradeRecord()
        self.resize(shards)

    def resize(self, shards: int) -> None:
        self.requests.resize(shards)
        self.duplicates.resize(shards)

    def route(self, shard: int, records: bytes, through: int) -> None:
        """`records` are all of the shard's further events up to the sequence number `through`."""
        request = self.requests.advance(shard, 0)  # the first that the shard owes, which may start at a later command
        may_repeat_through = self.duplicates.highest_routed(shard)
        has_firm_limits = self.risk.has_limits()
        has_observers = len(self.observers) > 0
        to_operator = None
        sequence = 0
        reader = Reader(records)
        while reader.next():
            if reader.sequence <= may_repeat_through and self.duplicates.is_duplicate(reader, shard):
                continue
            if reader.sequence != sequence:
                sequence = reader.sequence
                if request is not None and request.last_sequence < sequence:
                    request = self.requests.advance(shard, sequence - 1)
                to_operator = None if request is None else self.begin_receipt(request, sequence)
            audience = codec.audience_of(reader.kind)
            self.route_to_members(reader, audience)
            if not audience & codes.Audience.OPERATOR:
                continue
            if to_operator is not None:
                to_operator.copy(reader, reader.class_number, sequence)
            if reader.kind == codes.Kind.REJECTED and self.event.port == codes.NO_PORT and to_operator is None:
                self.return_to_sender(reader, request)
            if has_observers and (request is None or sequence < request.first_sequence):
                self.route_to_observers(reader)
            if has_firm_limits and reader.kind == codes.Kind.TRADE:
                cause = request if request is not None and sequence >= request.first_sequence else None
                self.risk.count(self.trade, reader, cause)
        self.duplicates.advance(shard, through)
        self.requests.advance(shard, through)

    def route_to_members(self, reader: Reader, audience: int) -> None:
        """Leaves the event read into `trade` or `event`. An alert has no member, and is kept for `admin status`."""
        if reader.kind == codes.Kind.TRADE:
            self.trade.read(reader)
            self.fills.write(self.trade, reader)
        elif audience & codes.Audience.MEMBER:
            self.event.read(reader)
            if self.event.port != codes.NO_PORT:
                self.mailboxes.writer_for(self.event.port).copy(reader, reader.class_number, reader.sequence)
            if reader.kind == codes.Kind.CANCELLED:
                self.meters.count_cancel(reader)
            elif reader.kind == codes.Kind.REJECTED:
                self.meters.count_rejection(reader)
        elif reader.kind == codes.Kind.ALERT:
            self.alerts.append(reader.record())
        elif audience != codes.Audience.OPERATOR:
            raise ProtocolError(f"the router does not handle an event of kind {reader.kind}")

    def begin_receipt(self, request: PendingRequest, sequence: int) -> Writer | None:
        """If the operator sent this command, write its receipt and return the writer to which its events go."""
        if not request.is_operators or sequence < request.first_sequence:
            return None
        writer = self.mailboxes.activate(request.mailbox)
        codec.write_receipt(writer, codes.NO_CLASS, sequence, request.request_of(sequence))
        return writer

    def return_to_sender(self, reader: Reader, request: PendingRequest | None) -> None:
        """The rejection of an away quote names no port, so it goes to the session that sent the quote."""
        if request is not None and reader.sequence >= request.first_sequence:
            self.mailboxes.activate(request.mailbox).copy(reader, reader.class_number, reader.sequence)

    def route_to_observers(self, reader: Reader) -> None:
        """An event that no session caused has a receipt for request zero."""
        for mailbox in self.observers:
            if reader.sequence > mailbox.observes_after:
                writer = self.mailboxes.activate(mailbox)
                codec.write_receipt(writer, codes.NO_CLASS, reader.sequence, 0)
                writer.copy(reader, reader.class_number, reader.sequence)


def _count_held(risk: TripDetector, request: PendingRequest) -> None:
    """Compiled code cannot pass a `cpdef` method on as a value."""
    risk.count_held(request)
