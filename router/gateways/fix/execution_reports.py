"""Writes execution reports and cancel rejects."""

from functools import lru_cache

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.timestamps import write_timestamp
from router.gateways.fix.session.sending import Output, field
from router.gateways.fix.store.ledger import CANCELLED, FILLED, REJECTED, Ledger, LedgerOrder
from router.gateways.fix.translation.reasons import Refusal
from strikebook.calendar import MILLISECOND
from strikebook.messages.events import Event, Fill, Notice
from strikebook.prices import DOLLAR

NO_ORDER = "37=NONE\x01"
_ENDED = (CANCELLED, REJECTED)
_PLACES = 10**8  # of an average price
_CANCEL_CODES = {"too_late": 0, "unknown_order": 1}
_BROKERS_OPTION = 2


class ReportSender:
    def __init__(self, output: Output, ledger: Ledger) -> None:
        self.output = output
        self.ledger = ledger

    def report(self, order: LedgerOrder, type: str, execution: str, more: str = "", status: str | None = None) -> None:
        """`execution` is what `caused_by` or `own` gives."""
        factor, filled, price = order.factor, order.filled, order.price
        left = 0 if order.status in _ENDED else order.qty * factor - filled
        if filled or factor != 1:
            average = "0" if order.has_unseen_fills else decimal(order.value * factor, filled * DOLLAR)
            figures = f"151={decimal(left, factor)}\x0114={decimal(filled, factor)}\x016={average}\x01"
        else:
            figures = f"151={left}\x0114=0\x016=0\x01"
        size = f"38={order.qty}\x0140={order.type}\x01" if order.type else ""
        limit = f"44={price}\x01" if price else ""
        self.output.send(
            "8",
            f"{order.route}37={order.order_id or 'NONE'}\x0111={order.id}\x01{execution}150={type}\x01"
            f"39={status or order.status}\x01{order.terms}{size}{limit}{figures}{more}",
        )

    def news(self, notice: Notice) -> None:
        when = field(tags.ORIG_TIME, write_timestamp(notice.time // MILLISECOND))
        headline = field(tags.HEADLINE, f"{notice.change}: {notice.option_class or 'all classes'}")
        self.output.send("B", f"{when}{headline}{field(tags.LINES_OF_TEXT, 1)}{field(tags.TEXT, notice.text)}")

    def own(self) -> str:
        """For a report that no event of the exchange's caused."""
        return f"17=G{self.ledger.next_serial()}\x0120=0\x01"

    def reject_cancel(
        self, kind: str, id: str, orig: str, order: LedgerOrder | None, route: str, why: Refusal, more: str = ""
    ) -> None:
        if order is not None and why.reason == "unknown_order" and order.status in (FILLED, CANCELLED):
            why = Refusal("too_late", f"the order is {'filled' if order.status == FILLED else 'cancelled'} already")
        about = f"37={order.order_id}\x01" if order is not None and order.order_id else NO_ORDER
        self.output.send(
            "9",
            f"{route}{about}11={id}\x0141={orig}\x0139={REJECTED if order is None else order.status}\x01"
            f"434={2 if kind == 'modify' else 1}\x01102={_CANCEL_CODES.get(why.reason, _BROKERS_OPTION)}\x01"
            f"{field(58, why)}{more}",
        )


def caused_by(event: Event, mark: str = "") -> str:
    """The same event always gives the same ExecID."""
    return f"17={execution_id(event, mark)}\x0120=0\x01{_transact_time(event.time // MILLISECOND)}"


def execution_id(event: Event, mark: str = "") -> str:
    if type(event) is Fill:
        return f"{event.trade_id}{'B' if event.side == 'buy' else 'S'}{mark}"
    return f"E{event.sequence}.{event.class_number}.{event.index}"


def fill_fields(fill: Fill) -> str:
    """Section 13: an option's fill names the other side, and an equity's does not."""
    fields = f"32={fill.qty}\x0131={fill.price!s}\x01"
    if fill.contra_mpid is not None:
        fields += f"382=1\x01375={fill.contra_clearing}\x01337={fill.contra_mpid}\x017694={fill.contra_capacity}\x01"
    return f"{fields}9730={'C' if fill.incoming is None else 'R' if fill.incoming == fill.side else 'A'}\x01"


def decimal(numerator: int, denominator: int) -> str:
    """Rounded to eight places. Zero for no denominator."""
    if denominator <= 1:
        return str(numerator * denominator)
    whole, fraction = divmod((2 * abs(numerator) * _PLACES + denominator) // (2 * denominator), _PLACES)
    return f"{'-' if numerator < 0 else ''}{whole}.{fraction:08d}".rstrip("0").rstrip(".")


@lru_cache(maxsize=4)
def _transact_time(milliseconds: int) -> str:
    return f"60={write_timestamp(milliseconds)}\x01"
