"""New orders, cancels, replaces and status requests, on their way to the exchange."""

from msgspec.structs import replace

from router.gateways.fix.execution_reports import ReportSender
from router.gateways.fix.orders import multileg, replaces
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.values import YES, ExecTransType, ExecType, FixSide, MsgType, OrdStatus
from router.gateways.fix.protocol.writing import field, write_fields
from router.gateways.fix.store.ledger import ForeignCancel, Ledger, LedgerOrder, OrderRequest
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import Fields, series_in
from router.gateways.fix.translation.reasons import DUPLICATE, NO_LIVE_ORDER, Refusal
from router.gateways.fix.uplink.requests import RouterRequests
from strikebook.client.commands import Commands
from strikebook.errors import InputError, brief
from strikebook.symbols import is_ticker

MAX_PENDING = 1024  # unanswered requests for one order; a cancel is still accepted
_STATUS = write_fields({tags.EXEC_ID: 0, tags.EXEC_TRANS_TYPE: ExecTransType.STATUS})
_PENDING = {"cancel": OrdStatus.PENDING_CANCEL, "modify": OrdStatus.PENDING_REPLACE}


class OrderHandler:
    def __init__(self, ledger: Ledger, commands: Commands, requests: RouterRequests, reports: ReportSender) -> None:
        self._ledger = ledger
        self._commands = commands
        self._requests = requests
        self._reports = reports

    def new(self, message: FixMessage) -> None:
        is_package = message.type == MsgType.NEW_ORDER_MULTILEG
        fields = multileg.with_defaults(message) if is_package else message.fields
        id = fields[tags.CL_ORD_ID]
        if self._ledger.is_taken(id):
            self._reject_duplicate(self._ledger.orders[id], id)
            return
        order = LedgerOrder(self._ledger.next_serial(), id, id, "", "", "", fields[tags.ORD_TYPE])
        try:
            self._enter(order, message, fields, is_package)
        except (Refusal, InputError) as error:
            why = error if isinstance(error, Refusal) else Refusal("bad_instruction", str(error))
            order.status, order.route, order.terms = OrdStatus.REJECTED, terms.route_of(fields), terms.echo_of(fields)
            self._reports.report(order, ExecType.REJECTED, self._reports.own(), why.for_order())
            self._remember_rejected(order)
        else:
            order.pending = (OrderRequest("order", id, self._requests.last),)
            self._ledger.add(order)

    def _reject_duplicate(self, live: LedgerOrder, id: str) -> None:
        """Report the live order's status and quantities, or the member's system would take that order as rejected."""
        why = Refusal(*DUPLICATE).for_order()
        self._reports.report(replace(live, id=id), ExecType.REJECTED, self._reports.own(), why, _status_of(live))

    def _remember_rejected(self, order: LedgerOrder) -> None:
        """Keep it for a status request or a PossResend, but never in place of an order that may have traded."""
        size = len(order.id) + len(order.route) + len(order.terms)
        if order.id not in self._ledger.orders and size <= 2 * terms.MAX_TERMS:
            self._ledger.add(order)

    def _enter(self, order: LedgerOrder, message: FixMessage, fields: Fields, is_package: bool) -> None:
        order.qty = terms.quantity_in(fields, tags.ORDER_QTY)
        limit = terms.limit_in(fields)
        if limit is not None:
            order.price, order.working = limit, terms.as_decimal(limit)
        terms.id_in(fields, tags.CL_ORD_ID)
        order.route, order.terms, order.unechoed, order.series, options = terms.profile_of(fields, is_package)
        if is_package:
            legs = multileg.read_legs(order, message, options := dict(options))
        if tags.RISK_RESET in fields:
            self._requests.reset_risk(fields, order.series, order.id)
        if is_package:
            self._commands.complex(legs, order.qty, multileg.net_price(order, limit), id=order.id, **options)
        else:
            self._commands.order(order.series, qty=order.qty, price=limit, id=order.id, **options)

    def _check_new_id(self, fields: Fields) -> None:
        if self._ledger.is_taken(terms.id_in(fields, tags.CL_ORD_ID)):
            raise Refusal(*DUPLICATE)

    def cancel_or_replace(self, message: FixMessage) -> None:
        fields, kind = message.fields, "modify" if message.type == MsgType.ORDER_CANCEL_REPLACE_REQUEST else "cancel"
        original_id = fields[tags.ORIG_CL_ORD_ID]
        order = self._ledger.orders.get(original_id)
        try:
            if kind == "cancel" and (order is None or order.status == OrdStatus.REJECTED):
                self._cancel_foreign(fields)
                return
            if order is None or order.is_over:
                raise Refusal(*NO_LIVE_ORDER)
            if original_id != order.id and original_id not in [request.id for request in order.pending]:
                raise Refusal("unknown_order", f"the order has been replaced, and is now {brief(order.id)}")
            if len(order.pending) >= MAX_PENDING and (kind == "modify" or order.pending[-1].kind == "cancel"):
                raise Refusal("rate_exceeded", f"{MAX_PENDING:,} requests about this order are unanswered")
            request = self._replace(order, message) if kind == "modify" else self._cancel(order, fields)
        except Refusal as why:
            self._reports.reject_cancel(kind, fields[tags.CL_ORD_ID], original_id, order, terms.route_of(fields), why)
        else:
            order.pending += (request,)
            self._ledger.name(order, request.id)
            self._ledger.touch(order)

    def _cancel(self, order: LedgerOrder, fields: Fields) -> OrderRequest:
        id = terms.id_in(fields, tags.CL_ORD_ID)
        if self._ledger.orders.get(id) is not order:
            self._check_new_id(fields)
        self._commands.cancel(order.first_id, series=order.series)
        return OrderRequest("cancel", id, self._requests.last)

    def _cancel_foreign(self, fields: Fields) -> None:
        """Cancel an order that the ledger lacks. It may have come from a native client, or the store may be lost."""
        try:
            id, original_id = terms.id_in(fields, tags.CL_ORD_ID), terms.id_in(fields, tags.ORIG_CL_ORD_ID)
        except Refusal:
            raise Refusal(*NO_LIVE_ORDER) from None
        self._commands.cancel(original_id, series=_option_named(fields))
        route = terms.route_of(fields)
        self._ledger.add(ForeignCancel(self._ledger.next_serial(), id, original_id, self._requests.last, route))

    def _replace(self, order: LedgerOrder, message: FixMessage) -> OrderRequest:
        fields = message.fields
        cancels, refusal = fields.get(tags.CANCEL_ORIG_ON_REJECT) == YES, ""
        try:
            self._check_new_id(fields)
            qty, price, sent = replaces.new_terms(order, message)
        except Refusal as why:
            if not cancels:
                raise
            qty, price, sent, refusal = -1, "0", "0", why.saved()  # the exchange rejects that, and then cancels
        limit = multileg.net_price(order, sent) or sent
        self._commands.modify(order.first_id, qty, limit, series=order.series, cancel_on_reject=cancels)
        return OrderRequest("modify", fields[tags.CL_ORD_ID], self._requests.last, qty, price, refusal)

    def status(self, message: FixMessage) -> None:
        fields = {tags.SYMBOL: "NONE", tags.SIDE: FixSide.UNDISCLOSED, **message.fields}
        if (order := self._ledger.orders.get(fields[tags.CL_ORD_ID])) is not None:
            status = _status_of(order)
            self._reports.report(order, status, _STATUS, field(tags.ORIG_CL_ORD_ID, order.previous_id), status)
        else:
            unknown = LedgerOrder(
                0,
                "",
                fields[tags.CL_ORD_ID],
                "",
                terms.route_of(fields),
                terms.echo_of(fields),
                status=OrdStatus.REJECTED,
            )
            why = Refusal("unknown_order", "this port has no order with this ClOrdID, or none that is recent")
            self._reports.report(unknown, ExecType.REJECTED, _STATUS, why.for_order())


def _option_named(fields: Fields) -> str | None:
    """The option that the cancel names, if any. Without a series, the router searches all of the port's orders."""
    try:
        return None if is_ticker(series := series_in(fields)) else series
    except Refusal:
        return None


def _status_of(order: LedgerOrder) -> str:
    """FIX 4.2 ranks a pending cancel first, then a pending replace, and then what has become of the order."""
    kinds = () if order.is_over else [request.kind for request in order.pending]
    return next((status for kind, status in _PENDING.items() if kind in kinds), order.status)
