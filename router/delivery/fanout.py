"""Sorts a shard's events by who may see them, and tells when a session's requests have been answered."""

from __future__ import annotations

from collections import deque
from time import monotonic
from typing import Any

from router.delivery.meters import Meters
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import Copies, PortIndexes
from strikebook._server.definitions import FirmTrip
from strikebook.errors import ProtocolError
from strikebook.messages import codes
from strikebook.wire.cursors import Cursors
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.codec import OrderEventRecord, TradeRecord

MAX_ALERTS = 100  # the latest are kept
_FOR_EVER = 2**62
_NOBODY: Copies = []


class Mailbox:
    """The events that one turn has for a port, or for one of the operator's sessions."""

    __slots__ = ("owner", "observes_after", "writer", "is_active")

    def __init__(self, owner: Any, observes_after: int = 0) -> None:
        self.owner = owner
        self.observes_after = observes_after
        self.writer = Writer()
        self.is_active = False


class PendingRequest:
    """One frame's requests. It is done when each shard that it touched has passed its last sequence number."""

    __slots__ = (
        *("session", "mailbox", "watching", "shards", "held_trades", "admitted"),
        *("first_request", "last_request", "first_sequence", "last_sequence"),
    )

    def __init__(self, session: Any, requests: tuple[int, int], sequences: tuple[int, int], shards: int) -> None:
        self.session = session
        self.mailbox: Mailbox = session.mailbox
        self.watching: bool = session.port is None  # the operator sees every event that its commands cause
        self.first_request, self.last_request = requests
        self.first_sequence, self.last_sequence = sequences
        self.admitted = monotonic()
        self.shards = shards  # a bit for each that is still to answer
        # One command of the operator's, such as a clock, may trade on every shard. Its trades are counted together.
        self.held_trades: list[bytes] | None = None

    def request_of(self, sequence: int) -> int:
        return min(self.first_request + sequence - self.first_sequence, self.last_request)


class Fanout:
    """A shard that starts again sends events that have been sorted before. Those are passed over."""

    __slots__ = (
        *("ports", "pending", "observers", "with_news", "firm_risk", "trips", "alerts", "meters"),
        *("passed", "floors", "event", "trade", "drops_by_firm", "drops_by_clearing", "name_words"),
    )

    def __init__(self, shards: int, firm_risk: FirmRisk, port_indexes: PortIndexes) -> None:
        self.ports: list[Mailbox | None] = [None]  # by number
        self.pending: list[deque[PendingRequest]] = [deque() for _ in range(shards)]
        self.observers: list[Mailbox] = []
        self.with_news: list[Mailbox] = []
        self.firm_risk = firm_risk
        self.trips: list[
            tuple[FirmTrip, PendingRequest | None, int]
        ] = []  # each with the request and request that caused it
        self.alerts: deque[bytes] = deque(maxlen=MAX_ALERTS)
        self.meters = Meters()
        self.passed = [0] * shards  # by shard: the sequence number up to which its events are sorted
        self.floors = Cursors()  # the same by class, from a snapshot, whose classes may have been on other shards
        self.drops_by_firm, self.drops_by_clearing = port_indexes.drops_by_firm, port_indexes.drops_by_clearing
        self.name_words = port_indexes.name_words
        self.event = OrderEventRecord()
        self.trade = TradeRecord()

    def resize(self, shards: int) -> None:
        """A shard that goes has no classes."""
        while len(self.pending) > shards:
            self.pass_tickets(len(self.pending) - 1, _FOR_EVER)
            del self.pending[-1], self.passed[-1]
        while len(self.pending) < shards:
            self.pending.append(deque())
            self.passed.append(0)

    def hand_over(self, source: int, target: int) -> None:
        """A class has moved, so whatever waits for one shard may now need the other."""
        bit = 1
        for request in self.pending[source]:
            if not (request.shards >> target) & 1:
                request.shards |= bit << target
                self.pending[target].append(request)
        self.pending[target] = deque(sorted(self.pending[target], key=_sequences_of))

    def running(self) -> list[PendingRequest]:
        return list({request: None for pending in self.pending for request in pending})

    def uncounted_trades(self) -> bytes:
        held: list[bytes] = []
        for request in self.running():
            held += request.held_trades or ()
        return b"".join(held)

    def sorted_through(self, class_number: int, shard: int) -> int:
        return max(self.passed[shard], self.floors.of(class_number))

    def expect(self, request: PendingRequest) -> None:
        if request.watching and request.first_request == request.last_request:
            request.held_trades = []
        for shard, pending in enumerate(self.pending):
            if (request.shards >> shard) & 1:
                pending.append(request)
        if request.shards == 0:
            self.open(request.mailbox)

    def sort(self, shard: int, records: bytes, through: int) -> None:
        """`records` are all of the shard's events up to the sequence number `through`."""
        request = self.pass_tickets(shard, 0)
        watcher = None
        sequence = 0
        passed = self.passed[shard]
        reader = Reader(records)
        while reader.next():
            if reader.sequence <= passed or (
                reader.sequence <= self.floors.highest and reader.sequence <= self.floors.of(reader.class_number)
            ):
                continue
            if reader.sequence != sequence:
                sequence = reader.sequence
                if request is not None and request.last_sequence < sequence:
                    request = self.pass_tickets(shard, sequence - 1)
                watcher = None if request is None else self.watcher_of(request, sequence)
            audience = codec.audience_of(reader.kind)
            self.deliver(reader, audience)
            if not audience & codes.Audience.OPERATOR:
                continue
            if watcher is not None:
                watcher.copy(reader, reader.class_number, sequence)
            if reader.kind == codes.Kind.REJECTED and self.event.port == codes.NO_PORT and watcher is None:
                self.return_to_sender(reader, request)
            if self.observers and (request is None or sequence < request.first_sequence):
                self.show_observers(reader)
            if reader.kind == codes.Kind.TRADE and self.firm_risk.watches:
                self.watch_risk(reader, request if request is not None and sequence >= request.first_sequence else None)
        self.passed[shard] = max(passed, through)
        self.pass_tickets(shard, through)

    def pass_tickets(self, shard: int, through: int) -> PendingRequest | None:
        """Return the first that the shard has still to finish."""
        pending = self.pending[shard]
        bit = 1
        while pending:
            request = pending[0]
            if request.last_sequence > through:
                return request
            pending.popleft()
            request.shards &= ~(bit << shard)
            if request.shards == 0:
                self.open(request.mailbox)
                self.meters.answers.add(monotonic() - request.admitted)
                if request.held_trades:
                    for trip in self.firm_risk.trips_in(b"".join(request.held_trades)):
                        self.trips.append((trip, request, request.last_request))
        return None

    def watcher_of(self, request: PendingRequest, sequence: int) -> Writer | None:
        if not request.watching or sequence < request.first_sequence:
            return None
        writer = self.open(request.mailbox)
        codec.write_receipt(writer, codes.NO_CLASS, sequence, request.request_of(sequence))
        return writer

    def return_to_sender(self, reader: Reader, request: PendingRequest | None) -> None:
        """A rejected away quote names no port."""
        if request is not None and reader.sequence >= request.first_sequence:
            self.open(request.mailbox).copy(reader, reader.class_number, reader.sequence)

    def show_observers(self, reader: Reader) -> None:
        """An event that no session caused, such as a timer's, goes under request zero."""
        for mailbox in self.observers:
            if reader.sequence > mailbox.observes_after:
                writer = self.open(mailbox)
                codec.write_receipt(writer, codes.NO_CLASS, reader.sequence, 0)
                writer.copy(reader, reader.class_number, reader.sequence)

    def watch_risk(self, reader: Reader, request: PendingRequest | None) -> None:
        if request is not None and request.held_trades is not None:
            request.held_trades.append(reader.record())
        else:
            self.trade.read(reader)
            for trip in self.firm_risk.trips_of(self.trade, reader.sequence):
                self.trips.append((trip, request, 0 if request is None else request.request_of(reader.sequence)))

    def deliver(self, reader: Reader, audience: int) -> None:
        """To all of its audience but the operator."""
        if reader.kind == codes.Kind.TRADE:
            self.trade.read(reader)
            self.deliver_fills(self.trade, reader)
        elif audience & codes.Audience.MEMBER:
            self.event.read(reader)
            if self.event.port != codes.NO_PORT:
                self.writer_for(self.event.port).copy(reader, reader.class_number, reader.sequence)
            if reader.kind == codes.Kind.CANCELLED:
                self.meters.take_cancel(reader)
            elif reader.kind == codes.Kind.REJECTED:
                self.meters.take_rejection(reader)
        elif reader.kind == codes.Kind.ALERT:
            self.alerts.append(reader.record())
        elif audience != codes.Audience.OPERATOR:
            raise ProtocolError(f"the router does not handle an event of kind {reader.kind}")

    def deliver_fills(self, trade: TradeRecord, reader: Reader) -> None:
        """Section 13: each side of an option trade learns who the other was, but not its port or its order."""
        class_number, sequence = reader.class_number, reader.sequence
        named = 0 if trade.contract == codes.CONTRACT_EQUITY else 1
        # fmt: off
        codec.write_fill(
            self.writer_for(trade.buy_port), class_number, sequence, trade.time, trade.index,
            trade.buy_port, trade.buy_0, trade.buy_1, trade.buy_2, trade.buy_order_id,
            trade.root, trade.contract, codes.Side.BUY, trade.price, trade.qty, trade.buy_left,
            named * trade.sell_mpid, named * trade.sell_capacity, named * trade.sell_clearing, trade.incoming,
        )
        self.copy_fill(trade.buy_port, trade.buy_mpid, trade.buy_clearing, trade.buy_capacity, trade.buy_size, reader)
        codec.write_fill(
            self.writer_for(trade.sell_port), class_number, sequence, trade.time, trade.index,
            trade.sell_port, trade.sell_0, trade.sell_1, trade.sell_2, trade.sell_order_id,
            trade.root, trade.contract, codes.Side.SELL, trade.price, trade.qty, trade.sell_left,
            named * trade.buy_mpid, named * trade.buy_capacity, named * trade.buy_clearing, trade.incoming,
        )
        self.copy_fill(
            trade.sell_port, trade.sell_mpid, trade.sell_clearing, trade.sell_capacity, trade.sell_size, reader
        )
        # fmt: on

    def copy_fill(self, port: int, mpid: int, clearing: int, capacity: int, size: int, reader: Reader) -> None:
        """The one that the port has just been given, to the drop ports of its firm and of its clearing member."""
        for number, after in self.drops_for(mpid, clearing):
            if reader.sequence > after and self.mailbox_of(number).owner is not None:
                writer = self.writer_for(number)
                writer.copy_last(self.writer_for(port))
                name_0, name_1, name_2 = self.name_words[port]
                codec.write_fill_owner(
                    writer, reader.class_number, reader.sequence, self.trade.time, self.trade.index,
                    size, name_0, name_1, name_2, mpid, clearing, capacity,
                )  # fmt: skip

    def drops_for(self, mpid: int, clearing: int) -> Copies:
        if not self.drops_by_firm and not self.drops_by_clearing:
            return _NOBODY
        return self.drops_by_firm.get(mpid, _NOBODY) + self.drops_by_clearing.get(clearing, _NOBODY)

    def mailbox_of(self, port: int) -> Mailbox:
        mailbox = self.ports[port]
        assert mailbox is not None
        return mailbox

    def writer_for(self, port: int) -> Writer:
        return self.open(self.mailbox_of(port))

    def open(self, mailbox: Mailbox) -> Writer:
        if not mailbox.is_active:
            mailbox.is_active = True
            self.with_news.append(mailbox)
        return mailbox.writer

    def collect(self) -> list[tuple[Any, bytes]]:
        """The owner of each mailbox with events or a finished request, and its events."""
        progress = []
        for mailbox in self.with_news:
            mailbox.is_active = False
            progress.append((mailbox.owner, mailbox.writer.take()))
        self.with_news.clear()
        return progress


def _sequences_of(request: PendingRequest) -> tuple[int, int]:
    return request.last_sequence, request.first_sequence
