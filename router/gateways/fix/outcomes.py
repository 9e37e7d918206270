"""Turns the exchange's events into reports on the member's orders."""

from decimal import Decimal

from msgspec.structs import replace

from router.gateways.fix.execution_reports import ReportSender, caused_by, fill_fields
from router.gateways.fix.orders.mass_cancels import MassCancels
from router.gateways.fix.orders.multileg import PackageFills
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.values import (
    ExecRestatementReason,
    ExecType,
    FixSide,
    MassCancelAck,
    OrdStatus,
    OrdType,
)
from router.gateways.fix.protocol.writing import Template, field
from router.gateways.fix.quotes.mass_quotes import MassQuotes
from router.gateways.fix.quotes.quote_cancels import BY_MASS_CANCEL, QuoteCancels
from router.gateways.fix.store import ledger as ledgers
from router.gateways.fix.store.ledger import (
    Ledger,
    LedgerOrder,
    OrderRequest,
)
from router.gateways.fix.translation.instruments import series_fields
from router.gateways.fix.translation.reasons import NO_LIVE_ORDER, STALE, Refusal, refusal_in, restored, why_cancelled
from strikebook.messages.codes import ORDER_IDS_PER_COMMAND, Cause
from strikebook.messages.events import Accepted, Cancelled, Fill, Notice, OrderEvent, Posted, Rejected
from strikebook.prices import DOLLAR

_REPRICED = Template(tags.EXEC_RESTATEMENT_REASON, tags.WORKING_PRICE)
_REDUCED = field(tags.EXEC_RESTATEMENT_REASON, ExecRestatementReason.PARTIAL_DECLINE)
_PREVIOUS_ID = Template(tags.ORIG_CL_ORD_ID)
_SIDE_AND_SIZE = Template(tags.SIDE, tags.ORDER_QTY)
_SIDES = {"buy": FixSide.BUY, "sell": FixSide.SELL, None: FixSide.UNDISCLOSED}
_NOT_FOUND = (Cause.UNKNOWN_ORDER, Cause.NOT_LISTED)


class OutcomeReporter:
    """The exchange answers an order's requests in the order sent, so each answer is for the oldest pending request."""

    def __init__(
        self,
        ledger: Ledger,
        reports: ReportSender,
        quotes: MassQuotes,
        mass_cancels: MassCancels,
        quote_cancels: QuoteCancels,
        sends_notices: bool,
    ) -> None:
        self._quote_cancels = quote_cancels
        self._sends_notices = sends_notices
        self._ledger = ledger
        self._reports = reports
        self._quotes = quotes
        self._mass_cancels = mass_cancels
        self._packages = PackageFills(reports)
        self._last_bulk = 0  # the sequence number of the last bulk message that was accepted
        self._last_withdrawal = 0  # the same for the last rejected one that was part of a QuoteCancel

    def report(self, events: list[OrderEvent]) -> None:
        self._quotes.look_ahead(events)
        for event in events:
            if type(event) is Accepted:
                self._accepted(event)
            elif type(event) is Posted:
                self._posted(event)
            elif type(event) is Fill:
                self._filled(event)
            elif type(event) is Cancelled:
                self._cancelled(event)
            elif type(event) is Rejected:
                self._rejected(event)
            elif type(event) is Notice:
                if self._sends_notices:
                    self._reports.news(event)
            else:
                raise NotImplementedError(f"the gateway does not handle {type(event).__name__} events")

    def refuse_the_unsent(self) -> None:
        for entry in self._ledger.open_entries():
            if isinstance(entry, LedgerOrder):
                for request in [each for each in entry.pending if each.number == ledgers.NEVER]:
                    self._refuse(entry, request, Refusal(*STALE), self._reports.own())
            elif entry.number == ledgers.NEVER:
                self._refuse_other(entry, Refusal(*STALE))

    def _refuse_other(self, entry: ledgers.Unanswered, why: Refusal) -> None:
        if isinstance(entry, ledgers.PendingMassQuote):
            self._quotes.refuse_unsent(entry, why)
        elif isinstance(entry, ledgers.PendingQuoteCancel):
            self._quote_cancels.refuse(entry, why)
        elif isinstance(entry, ledgers.PendingControl):
            self._mass_cancels.refuse(entry, why)
            self._ledger.finish(entry)
        else:
            self._reports.reject_cancel("cancel", entry.id, entry.original_id, None, entry.route, why)
            self._ledger.finish(entry)

    def _accepted(self, event: Accepted) -> None:
        if event.series is None:
            self._last_bulk = event.sequence
            self._quotes.on_answer(event)
            return
        order = self._ledger.orders.get(event.id)
        if order is None or not order.pending or order.pending[0].kind == "cancel":
            return
        request, order.pending, order.order_id = order.pending[0], order.pending[1:], event.order_id
        if request.kind == "order":
            order.status = OrdStatus.NEW
            self._reports.report(
                order, ExecType.NEW, caused_by(event), field(tags.TEXT, request.note) if request.note else ""
            )
        else:
            self._ledger.rename(order, request.id)
            order.qty, order.price = request.qty, request.price
            order.working = Decimal(request.price) if request.price else order.working
            order.type = OrdType.LIMIT if order.type == OrdType.MARKET else order.type
            status = OrdStatus.PARTIALLY_FILLED if order.filled else OrdStatus.REPLACED
            self._reports.report(
                order, ExecType.REPLACED, caused_by(event), _PREVIOUS_ID.write(order.previous_id), status
            )
        self._ledger.touch(order)

    def _posted(self, event: Posted) -> None:
        """Restate the order, but only if it rests at a price or for a quantity that the member does not expect."""
        order = self._ours(event.id, event.order_id)
        if order is None:
            return
        price = event.price if order.way > 0 else -event.price
        if _agree_on_size(order, event.qty) or order.working != price:
            order.working = price
            self._reports.report(
                order, ExecType.RESTATED, caused_by(event), _REPRICED.write(ExecRestatementReason.REPRICED, price)
            )
            self._ledger.touch(order)

    def _filled(self, fill: Fill) -> None:
        order = self._ours(fill.id, fill.order_id)
        if order is not None and order.legs:
            self._packages.add(order, fill)
        else:
            order = order or foreign_order(self._ledger, fill, fill.qty + fill.left)
            _agree_on_size(order, fill.qty + fill.left)
            report_fill(self._reports, order, fill)
        self._ledger.touch(order)

    def _cancelled(self, event: Cancelled) -> None:
        style = self._mass_cancels.style_for(event)
        order = self._ours(event.id, event.order_id)
        if order is None and (style == MassCancelAck.SUMMARY or self._is_acknowledged_otherwise(event, style)):
            return
        more = why_cancelled(event)
        if order is None:
            order = foreign_order(self._ledger, event, event.qty + event.left)
            if event.id in self._ledger.foreign_cancels and event.reason == "user" and not (style or event.is_quote):
                self._ledger.finish(cancel := self._ledger.foreign_cancels[event.id][0])
                order.id, order.route = cancel.id, cancel.route
                more = field(tags.ORIG_CL_ORD_ID, cancel.original_id) + more
        if event.left:
            _agree_on_size(order, event.qty + event.left)
            order.qty -= event.qty
            self._reports.report(order, ExecType.RESTATED, caused_by(event), _REDUCED + more)
        else:
            order.status = OrdStatus.CANCELLED
            if event.reason == "user" and style is None and order.pending and _cancels(order.pending[0], order):
                request, order.pending = order.pending[0], order.pending[1:]
                self._ledger.rename(order, request.id)
                more = _PREVIOUS_ID.write(order.previous_id) + more
            if style != MassCancelAck.SUMMARY:
                self._reports.report(order, ExecType.CANCELLED, caused_by(event), more)
        self._ledger.touch(order)

    def _is_acknowledged_otherwise(self, event: Cancelled, style: str | None) -> bool:
        """A quote that a mass quote or a QuoteCancel withdrew gets no report of its own."""
        if event.sequence == self._last_bulk:
            return event.reason == "user"
        return event.is_quote and (style == BY_MASS_CANCEL or event.sequence == self._last_withdrawal)

    def _rejected(self, event: Rejected) -> None:
        if event.command == "quote":
            if not event.entry_number and self._quotes.on_answer(event):
                self._last_withdrawal = event.sequence
            return
        if event.command == "cancel" and event.id in self._ledger.foreign_cancels:
            why = Refusal(*NO_LIVE_ORDER) if event.cause in _NOT_FOUND else refusal_in(event)
            self._refuse_other(self._ledger.foreign_cancels[event.id][0], why)
            return
        order, kind = self._ledger.orders.get(event.id), "order" if event.command == "complex" else event.command
        # If no such request is pending, a cancellation by another port's mass cancel was taken as its answer.
        if order is not None and order.pending and (request := order.pending[0]).kind == kind:
            if event.reason == "unknown_order" and not order.is_over:
                order.status = OrdStatus.CANCELLED  # it ended while another program had the port
            why = restored(request.refusal) if request.refusal else refusal_in(event)
            if event.cause == Cause.DUPLICATE_ID and request.kind == "order":
                self._refuse_duplicate(order, event, why)
            else:
                self._refuse(order, request, why, caused_by(event))

    def _refuse_duplicate(self, order: LedgerOrder, event: Rejected, why: Refusal) -> None:
        """The id belongs to a live order from outside this session. Only that order's remaining quantity is known."""
        live = replace(order, status=OrdStatus.NEW, qty=event.a, factor=1, price="")
        self._reports.report(live, ExecType.REJECTED, caused_by(event), why.for_order())
        order.status, order.pending = OrdStatus.REJECTED, order.pending[1:]
        self._ledger.touch(order)

    def _refuse(self, order: LedgerOrder, request: OrderRequest, why: Refusal, execution: str) -> None:
        order.pending = tuple([each for each in order.pending if each is not request])
        if request.kind == "order":
            order.status = OrdStatus.REJECTED
            self._reports.report(order, ExecType.REJECTED, execution, why.for_order(request.note))
        else:
            self._ledger.unname(order, request.id)
            self._reports.reject_cancel(request.kind, request.id, order.id, order, order.route, why)
        self._ledger.touch(order)

    def _ours(self, id: str, order_id: int) -> LedgerOrder | None:
        order = self._ledger.orders.get(id)
        if order is not None and order.order_id == 0 and not order.pending and not order.is_over:
            order.order_id = order_id if order_id % ORDER_IDS_PER_COMMAND == 0 else 0  # another program saw it accepted
        return order if order is not None and order.order_id == order_id else None


def foreign_order(ledger: Ledger, event: Fill | Cancelled, left: int) -> LedgerOrder:
    """Describe a quote, or an order from outside this session, by its event. `left` is its size before the event."""
    order = ledger.foreign(event.order_id, event.series or "")
    order.id, order.qty = event.id, order.filled + left
    order.terms = series_fields(event.series or "NONE") + _SIDE_AND_SIZE.write(_SIDES[event.side], order.qty)
    return order


def report_fill(reports: ReportSender, order: LedgerOrder, fill: Fill, more: str = "") -> None:
    order.filled += fill.qty
    order.value += fill.qty * int(fill.price * DOLLAR)
    order.status = OrdStatus.PARTIALLY_FILLED if fill.left else OrdStatus.FILLED
    reports.report(order, order.status, caused_by(fill), fill_fields(fill) + more)


def _agree_on_size(order: LedgerOrder, left: int) -> bool:
    """Correct the order's total to agree with what the exchange says is left, and return whether it changed.

    The operator may have modified the order, or another program on this port may have received some of its fills.
    """
    if order.factor != 1 or order.qty == order.filled + left:
        return False
    order.qty = order.filled + left
    return True


def _cancels(request: OrderRequest, order: LedgerOrder) -> bool:
    """Whether the request ends the order. A replace does so if its new total has traded already."""
    return request.kind == "cancel" or (request.kind == "modify" and 0 <= request.qty * order.factor <= order.filled)
