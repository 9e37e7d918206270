"""Writes execution reports, cancel rejects and news."""

from functools import lru_cache

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.timestamps import write_timestamp
from router.gateways.fix.protocol.values import (
    CxlRejResponseTo,
    ExecTransType,
    MsgType,
    OrdStatus,
    TradeLiquidityIndicator,
)
from router.gateways.fix.protocol.writing import Template, field, write_fields
from router.gateways.fix.session.sending import Output
from router.gateways.fix.store.ledger import Ledger, LedgerOrder
from router.gateways.fix.translation.reasons import Refusal
from strikebook.calendar import MILLISECOND
from strikebook.messages.events import Event, Fill, Notice
from strikebook.prices import DOLLAR

NO_ORDER = field(tags.ORDER_ID, "NONE")
LAST_FILL = Template(tags.LAST_SHARES, tags.LAST_PX)
_ORDER_IDS = Template(tags.ORDER_ID, tags.CL_ORD_ID)
_OWN_EXECUTION = Template(tags.EXEC_ID, tags.EXEC_TRANS_TYPE)
_EXECUTION = Template(tags.EXEC_ID, tags.EXEC_TRANS_TYPE, tags.TRANSACT_TIME)
_STATUS = Template(tags.EXEC_TYPE, tags.ORD_STATUS)
_SIZE = Template(tags.ORDER_QTY, tags.ORD_TYPE)
_SIZE_AND_LIMIT = Template(tags.ORDER_QTY, tags.ORD_TYPE, tags.PRICE)
_FIGURES = Template(tags.LEAVES_QTY, tags.CUM_QTY, tags.AVG_PX)
_ONE_CONTRA = field(tags.NO_CONTRA_BROKERS, 1)
_CONTRA = Template(tags.CONTRA_BROKER, tags.CONTRA_TRADER, tags.CONTRA_CAPACITY)
_ADDED = field(tags.TRADE_LIQUIDITY_INDICATOR, TradeLiquidityIndicator.ADDED)
_REMOVED = field(tags.TRADE_LIQUIDITY_INDICATOR, TradeLiquidityIndicator.REMOVED)
_CROSSED = field(tags.TRADE_LIQUIDITY_INDICATOR, TradeLiquidityIndicator.OPENING_CROSS)
_EXECUTION_REPORT, _NEW = MsgType.EXECUTION_REPORT, ExecTransType.NEW  # looked up once, since every report has them
_ENDED = (OrdStatus.CANCELLED, OrdStatus.REJECTED)
_PLACES = 10**8  # an average price has eight decimal places
_CANCEL_CODES = {"too_late": 0, "unknown_order": 1}  # CxlRejReason
_BROKERS_OPTION = 2

_transact_time = lru_cache(maxsize=4)(write_timestamp)


class ReportSender:
    def __init__(self, output: Output, ledger: Ledger) -> None:
        self.output = output
        self.ledger = ledger

    def report(self, order: LedgerOrder, type: str, execution: str, more: str = "", status: str | None = None) -> None:
        """Send an execution report with `type` as its ExecType. `execution` comes from `caused_by` or `own`."""
        factor, filled, price = order.factor, order.filled, order.price
        left = 0 if order.status in _ENDED else order.qty * factor - filled
        if filled or factor != 1:
            average = "0" if order.has_unseen_fills else decimal(order.value * factor, filled * DOLLAR)
            figures = _FIGURES.write(decimal(left, factor), decimal(filled, factor), average)
        else:
            figures = _FIGURES.write(left, "0", "0")
        ids, state = _ORDER_IDS.write(order.order_id or "NONE", order.id), _STATUS.write(type, status or order.status)
        if price:
            size = _SIZE_AND_LIMIT.write(order.qty, order.type, price)
        else:
            size = _SIZE.write(order.qty, order.type) if order.type else ""
        self.output.send(_EXECUTION_REPORT, f"{order.route}{ids}{execution}{state}{order.terms}{size}{figures}{more}")

    def news(self, notice: Notice) -> None:
        when = field(tags.ORIG_TIME, write_timestamp(notice.time // MILLISECOND))
        headline = field(tags.HEADLINE, f"{notice.change}: {notice.option_class or 'all classes'}")
        self.output.send(MsgType.NEWS, f"{when}{headline}{field(tags.LINES_OF_TEXT, 1)}{field(tags.TEXT, notice.text)}")

    def own(self) -> str:
        """The execution fields of a report that the gateway makes itself, with no event from the exchange."""
        return _OWN_EXECUTION.write(f"G{self.ledger.next_serial()}", _NEW)

    def reject_cancel(
        self, kind: str, id: str, orig: str, order: LedgerOrder | None, route: str, why: Refusal, more: str = ""
    ) -> None:
        if (
            order is not None
            and why.reason == "unknown_order"
            and order.status in (OrdStatus.FILLED, OrdStatus.CANCELLED)
        ):
            why = Refusal(
                "too_late", f"the order is {'filled' if order.status == OrdStatus.FILLED else 'cancelled'} already"
            )
        answer = {
            tags.ORDER_ID: order.order_id if order is not None and order.order_id else "NONE",
            tags.CL_ORD_ID: id,
            tags.ORIG_CL_ORD_ID: orig,
            tags.ORD_STATUS: OrdStatus.REJECTED if order is None else order.status,
            tags.CXL_REJ_RESPONSE_TO: CxlRejResponseTo.REPLACE if kind == "modify" else CxlRejResponseTo.CANCEL,
            tags.CXL_REJ_REASON: _CANCEL_CODES.get(why.reason, _BROKERS_OPTION),
        }
        self.output.send(MsgType.ORDER_CANCEL_REJECT, f"{route}{write_fields(answer)}{field(tags.TEXT, why)}{more}")


def caused_by(event: Event, mark: str = "") -> str:
    """The execution fields of a report on this event. The same event always gives the same ExecID."""
    return _EXECUTION.write(execution_id(event, mark), _NEW, _transact_time(event.time // MILLISECOND))


def execution_id(event: Event, mark: str = "") -> str:
    if type(event) is Fill:
        return f"{event.trade_id}{'B' if event.side == 'buy' else 'S'}{mark}"
    return f"E{event.sequence}.{event.class_number}.{event.index}"


def fill_fields(fill: Fill) -> str:
    """Section 13: an option's fill names the other side, and an equity's does not."""
    fields = LAST_FILL.write(fill.qty, str(fill.price))
    if fill.contra_mpid is not None:
        fields += _ONE_CONTRA + _CONTRA.write(fill.contra_clearing, fill.contra_mpid, fill.contra_capacity)
    return fields + (_CROSSED if fill.incoming is None else _REMOVED if fill.incoming == fill.side else _ADDED)


def decimal(numerator: int, denominator: int) -> str:
    """The quotient, rounded to eight places, or zero if the denominator is zero."""
    if denominator <= 1:
        return str(numerator * denominator)
    whole, fraction = divmod((2 * abs(numerator) * _PLACES + denominator) // (2 * denominator), _PLACES)
    return f"{'-' if numerator < 0 else ''}{whole}.{fraction:08d}".rstrip("0").rstrip(".")
