"""Collects the engine's decisions about one order into a `Trace`, each with the state of the order and its market.

Only a replay has a tracer, and a tracer changes no result. It applies no rule: the rules report to it.
"""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

from shard import rejection
from shard.book import order as orders
from shard.book.book import Book, BookSide
from shard.book.order import Order
from shard.output.decisions import CheckRecorder
from shard.output.trace import (
    Allocation,
    AllocationTier,
    BestPrices,
    Check,
    CrossAllocation,
    Decision,
    Moment,
    Observation,
    OrderContext,
    Prevention,
    Trace,
    TracedMarket,
    TracedOrder,
)
from strikebook.messages import codes
from strikebook.messages.fields import id_words, series_of, unpack_text
from strikebook.wire.records.codec import OrderCommandRecord

if TYPE_CHECKING:
    from shard.output.event_log import EventLog


class DecisionTracer:
    """The event log calls each method that is named for an event, just after it has written that event."""

    __slots__ = ("log", "trace", "port", "id_0", "id_1", "id_2", "entered", "decision")

    def __init__(self, log: EventLog, trace: Trace) -> None:
        self.log = log
        self.trace = trace
        self.port, self.entered = trace.port, trace.entered
        self.id_0, self.id_1, self.id_2 = id_words(trace.id)
        self.decision: Decision | None = None  # which goes with the next observation

    def is_named(self, port: int, id_0: int, id_1: int, id_2: int) -> bool:
        return id_0 == self.id_0 and port == self.port and id_1 == self.id_1 and id_2 == self.id_2

    def traces(self, order: Order) -> bool:
        if not self.is_named(order.port, order.id_0, order.id_1, order.id_2):
            return False
        is_ours = order.order_id // codes.ORDER_IDS_PER_COMMAND == self.entered or order.order_id in self.trace.kept
        return is_ours and order.order_id not in self.trace.replaced

    def begin_checks(self, order: Order) -> None:
        if self.traces(order):
            order.book.option_class.recorder = CheckRecorder()

    def end_checks(self, moment: Moment, order: Order) -> None:
        if self.traces(order):
            self.add(moment, context_of(order, view_of(order)), None, take_checks(order.book), b"")

    def begin_entry(self, quote: Order | None) -> None:
        """A bulk entry is checked before its terms are put into the quote. With no quote, it has no series or side."""
        if quote is not None and self.log.sequence == self.entered:
            quote.book.option_class.recorder = CheckRecorder()

    def end_entry(self, quote: Order | None, qty: int) -> None:
        if quote is not None and self.log.sequence == self.entered:
            firm = quote.account.firm.definition.name
            view = TracedOrder(0, self.port, self.trace.id, firm, quote.side, qty, codes.Source.QUOTE)
            self.add("checked", context_of(quote, view), None, take_checks(quote.book), b"")

    def decide(self, decision: Decision) -> None:
        """Give the reason for the event that the traced order is about to get."""
        self.decision = decision

    def allocated(
        self, tier: AllocationTier, incoming: Order, resting: Order, wanted: int, pool: int, base: int, share: int
    ) -> None:
        """Called before the two orders trade."""
        if self.traces(incoming):
            self.decide(Allocation(tier, True, wanted, pool, base, share))
            self.observe("allocated", incoming, resting, b"")
        if self.traces(resting):
            self.decide(Allocation(tier, False, wanted, pool, base, share))
            self.observe("allocated", resting, incoming, b"")

    def allocated_in_cross(self, order: Order, allocation: CrossAllocation) -> None:
        if self.traces(order):
            self.decide(allocation)
            self.observe("allocated", order, None, b"")

    def prevented(self, incoming: Order, resting: Order, from_incoming: int, from_resting: int) -> None:
        """Called before either order is reduced."""
        if self.traces(incoming):
            self.decide(Prevention(True, from_incoming, from_resting))
            self.observe("prevented", incoming, resting, b"")
        if self.traces(resting):
            self.decide(Prevention(False, from_incoming, from_resting))
            self.observe("prevented", resting, incoming, b"")

    def queued(self, moment: Moment, order: Order) -> None:
        if self.traces(order):
            self.trace.live.add(order.order_id)
            self.observe(moment, order, None, b"")

    def replaced(self, quote: Order, keeps_its_place: bool) -> None:
        """Called before the quote takes the id of its new message."""
        if self.log.sequence == self.entered:
            if keeps_its_place:
                self.trace.kept.add(quote.order_id)
                self.trace.live.add(quote.order_id)
        elif self.traces(quote):
            self.observe("handed_on" if keeps_its_place else "replaced", quote, None, b"")
            self.trace.live.discard(quote.order_id)
            if keeps_its_place:
                self.trace.replaced.add(quote.order_id)

    def answered(self, moment: Moment, command: OrderCommandRecord) -> None:
        is_later = self.log.sequence > self.entered and codes.Kind.CANCEL <= self.log.kind <= codes.Kind.MODIFY
        is_named = self.is_named(command.port, command.id_0, command.id_1, command.id_2)
        if is_named and (is_later or self.log.sequence == self.entered):
            self.add(moment, None, None, (), self.event())

    def posted(self, order: Order) -> None:
        if self.traces(order):
            self.trace.live.add(order.order_id)
            self.observe("posted", order, None, self.event())

    def cancelled(self, order: Order, left: int, reason: int) -> None:
        if self.traces(order):
            if left == 0:
                self.trace.live.discard(order.order_id)
            self.observe("cancelled", order, None, self.event())
        elif self.log.sequence == self.entered and (
            reason == codes.Reason.USER or reason == codes.Reason.UPDATE_REJECTED
        ):
            self.observe("removed", order, None, self.event())

    def trade(self, order: Order, other: Order) -> None:
        if self.traces(order):
            if orders.unfilled(order) == 0:
                self.trace.live.discard(order.order_id)
            self.observe("trade", order, other, self.event())

    def observe(self, moment: Moment, order: Order, other: Order | None, event: bytes) -> None:
        self.add(moment, context_of(order, view_of(order)), None if other is None else view_of(other), (), event)

    def add(
        self,
        moment: Moment,
        context: OrderContext | None,
        other: TracedOrder | None,
        checks: tuple[Check, ...],
        event: bytes,
    ) -> None:
        when = self.log.sequence, self.log.time.now
        self.trace.add(Observation(moment, *when, context, other, checks, self.decision, event))
        self.decision = None

    def event(self) -> bytes:
        writer = self.log.to_router
        return bytes(writer.buffer[8 * writer.last : 8 * writer.end])


def take_checks(book: Book) -> tuple[Check, ...]:
    recorder = book.option_class.recorder
    assert recorder is not None
    book.option_class.recorder = None
    return tuple(recorder.checks)


def context_of(order: Order, view: TracedOrder) -> OrderContext:
    trip = rejection.as_trip(order.account.controls.block or order.account.firm.controls.block)
    return OrderContext(view, market_of(order.book), order.book.option_class.definition, trip)


def view_of(order: Order) -> TracedOrder:
    id = unpack_text(struct.pack("<3q", order.id_0, order.id_1, order.id_2))
    whose = order.order_id, order.port, id, order.account.firm.definition.name
    view = TracedOrder(*whose, order.side, order.left, order.source, order.capacity, order.mtp)
    if order.source == codes.Source.LEG:
        return view
    expires = orders.expiry_of(order) if order.tif == codes.Tif.GTD or order.tif == codes.Tif.PTD else 0
    return view._replace(
        effective_limit=order.effective_limit, tif=order.tif, expires=expires, is_hidden=order.book.is_hidden
    )


def market_of(book: Book) -> TracedMarket:
    if book.stock is not None:
        book = book.stock.shown
    series = "" if book.root == 0 else series_of(book.root, book.contract)
    status = book.option_class.is_open, book.option_class.is_halted
    return TracedMarket(series, prices_of(book.bids), prices_of(book.offers), book.strike, *status)


def prices_of(book_side: BookSide) -> BestPrices:
    return BestPrices(book_side.national_best(), book_side.best_price, book_side.away_price)
