"""A port's orders and unanswered requests, with what FIX must report and the exchange's events do not carry.

That includes each order's chain of ClOrdIDs, its CumQty and AvgPx, and the fields that its reports echo. The entries
are stored as arrays, so the order of their fields is part of the store's format.
"""

from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import msgspec

from router.gateways.fix.protocol.values import OrdStatus

MAX_FINISHED = 100_000  # orders that are remembered, for a status request or a late cancel
NEVER = -1  # in place of a request's number: it did not reach the exchange, and will not
_OVER = (OrdStatus.FILLED, OrdStatus.CANCELLED, OrdStatus.REJECTED)
_FOREIGN = "\x01"  # which no ClOrdID can start with


class OrderRequest(msgspec.Struct, array_like=True, gc=False):
    """An unanswered request about one order. `number` is its place in the session with the router."""

    kind: str  # order, cancel or modify, as a rejection names it
    id: str
    number: int
    qty: int = 0
    price: str = ""
    refusal: str = ""  # the gateway's own reason, if it sent the request only for the exchange to reject it
    note: str = ""  # for the answer: the restrictions that its risk reset left in force


class OrderLeg(msgspec.Struct, array_like=True, gc=False):
    series: str
    terms: str  # its fields in a report
    sign: int  # in the package that the member prices
    ratio: int  # in lowest terms
    filled: int = 0
    value: int = 0


class LedgerOrder(msgspec.Struct, array_like=True, gc=False, tag_field="entry", tag=1):
    serial: int
    first_id: str  # the first ClOrdID, by which the exchange knows the order throughout
    id: str
    series: str
    route: str  # header fields of its reports
    terms: str  # body fields of its reports that never change
    type: str = ""
    price: str = ""
    qty: int = 0
    status: str = OrdStatus.PENDING_NEW
    pending: tuple[OrderRequest, ...] = ()
    previous_id: str = ""
    order_id: int = 0
    working: Decimal | None = None  # the price at which the member believes that it rests
    filled: int = 0  # a package is counted in lowest terms; the member's package is `factor` of those
    value: int = 0  # of the fills, in 1/10,000 dollar
    factor: int = 1
    legs: tuple[OrderLeg, ...] = ()
    way: int = 1  # -1 if the package is sold
    unechoed: str = ""  # the fields of its other terms, which a replace must not change
    has_unseen_fills: bool = False  # so its average price is not known

    @property
    def is_over(self) -> bool:
        return self.status in _OVER

    def ids(self) -> list[str]:
        if self.first_id[0] == _FOREIGN:
            return [self.first_id]
        return [self.first_id, self.previous_id or self.id, self.id, *[request.id for request in self.pending]]


class PendingMassQuote(msgspec.Struct, array_like=True, tag_field="entry", tag=2):
    """A mass quote, until it is answered."""

    serial: int
    id: str
    number: int
    route: str
    answers: str  # QuoteResponseLevel
    entries: list[tuple[str, str, str]] = []  # for each side: the ids of its set and entry, and any refusal of ours
    refusal: str = ""  # of the whole message
    sent_id: str = ""  # the id that the exchange was given, if that is not `id`
    is_finished: bool = False
    note: str = ""  # as in `OrderRequest`
    withdraws: bool = False  # it is part of a QuoteCancel


class PendingControl(msgspec.Struct, array_like=True, tag_field="entry", tag=3):
    """A mass cancel or a risk reset, until it is answered."""

    serial: int
    number: int
    route: str = ""
    id: str = ""
    mass_cancel_id: str = ""
    style: str = ""  # a `MassCancelAck`, or BY_MASS_CANCEL for part of a QuoteCancel; empty for a risk reset
    sequence: int = 0  # once the router has taken it
    count: int = 0
    is_finished: bool = False


class PendingQuoteCancel(msgspec.Struct, array_like=True, tag_field="entry", tag=4):
    """A QuoteCancel, until the requests that it became, from `first_number` to `number`, are answered."""

    serial: int
    id: str
    route: str
    answers: str  # QuoteResponseLevel
    type: str  # QuoteCancelType
    first_number: int
    number: int = 0
    refusal: str = ""
    is_finished: bool = False


class ForeignCancel(msgspec.Struct, array_like=True, tag_field="entry", tag=5):
    """A cancel of an order that the ledger lacks and the exchange may have, until it is answered."""

    serial: int
    id: str
    original_id: str
    number: int
    route: str
    is_finished: bool = False


Unanswered = PendingMassQuote | PendingControl | PendingQuoteCancel | ForeignCancel
LedgerEntry = LedgerOrder | Unanswered


def is_finished(entry: LedgerEntry) -> bool:
    if isinstance(entry, LedgerOrder):
        return (entry.status in _OVER and not entry.pending) or entry.first_id[0] == _FOREIGN
    return entry.is_finished


class Ledger:
    """After changing an entry, call `touch`, so that the next commit stores it."""

    def __init__(self, entries: Iterable[LedgerEntry], serial: int) -> None:
        self.serial = serial
        self.orders: dict[str, LedgerOrder] = {}  # by each ClOrdID that still names one
        self.bulks: dict[str, deque[PendingMassQuote]] = {}
        self.controls: deque[PendingControl] = deque()
        self.quote_cancels: deque[PendingQuoteCancel] = deque()
        self.foreign_cancels: dict[str, deque[ForeignCancel]] = {}  # by the order's id
        self.changed: dict[int, LedgerEntry] = {}
        self._open: dict[int, LedgerEntry] = {}
        self._finished: OrderedDict[int, LedgerOrder] = OrderedDict()
        for entry in sorted(entries, key=lambda each: (not is_finished(each), each.serial)):
            if isinstance(entry, LedgerOrder):
                for id in entry.ids():
                    self.name(entry, id)
            if isinstance(entry, LedgerOrder) or not entry.is_finished:
                self.add(entry)
        self.changed.clear()

    def __len__(self) -> int:
        return len(self._open) + len(self._finished)

    def __iter__(self) -> Iterator[LedgerEntry]:
        return iter([*self._finished.values(), *self._open.values()])

    def next_serial(self) -> int:
        self.serial += 1
        return self.serial

    def skip_serials_to(self, serial: int) -> None:
        self.serial = max(self.serial, serial)

    def add(self, entry: LedgerEntry) -> None:
        self._open[entry.serial] = entry
        if isinstance(entry, LedgerOrder):
            self.orders[entry.first_id] = entry
        elif isinstance(entry, PendingMassQuote):
            self.bulks.setdefault(entry.sent_id or entry.id, deque()).append(entry)
        elif isinstance(entry, ForeignCancel):
            self.foreign_cancels.setdefault(entry.original_id, deque()).append(entry)
        elif isinstance(entry, PendingQuoteCancel):
            self.quote_cancels.append(entry)
        else:
            self.controls.append(entry)
        self.touch(entry)

    def is_taken(self, id: str) -> bool:
        return id in self.orders and not is_finished(self.orders[id])

    def name(self, order: LedgerOrder, id: str) -> None:
        if not self.is_taken(id):
            self.orders[id] = order

    def unname(self, order: LedgerOrder, id: str) -> None:
        if self.orders.get(id) is order and id not in order.ids():
            del self.orders[id]

    def rename(self, order: LedgerOrder, id: str) -> None:
        """Give the order a new ClOrdID. Only the first and the last two are kept, so the chain stays bounded."""
        dropped, order.previous_id, order.id = order.previous_id, order.id, id
        self.unname(order, dropped)

    def foreign(self, order_id: int, series: str) -> LedgerOrder:
        """The entry for a quote, or for an order that did not come through this session."""
        key = f"{_FOREIGN}{order_id}{series}"
        if key not in self.orders:
            self.add(LedgerOrder(self.next_serial(), key, "", series, "", "", status=OrdStatus.NEW, order_id=order_id))
        return self.orders[key]

    def has_live_orders(self) -> bool:
        return any(isinstance(entry, LedgerOrder) for entry in self._open.values())

    def touch(self, entry: LedgerEntry) -> None:
        self.changed[entry.serial] = entry
        if is_finished(entry):
            self._open.pop(entry.serial, None)
            if isinstance(entry, LedgerOrder):
                self._remember(entry)

    def finish(self, entry: Unanswered) -> None:
        entry.is_finished = True
        if isinstance(entry, PendingControl):
            self.controls.remove(entry)
        elif isinstance(entry, PendingQuoteCancel):
            self.quote_cancels.remove(entry)
        elif isinstance(entry, PendingMassQuote):
            _remove(self.bulks, entry.sent_id or entry.id, entry)
        else:
            _remove(self.foreign_cancels, entry.original_id, entry)
        self.touch(entry)

    def open_entries(self) -> list[LedgerEntry]:
        return list(self._open.values())

    def orphan(self, requests_run: int | None, is_session_over: bool) -> None:
        """Mark the requests after `requests_run` as never to run. If the session is over, forget the others too."""
        for entry in self.open_entries():
            requests = entry.pending if isinstance(entry, LedgerOrder) else (entry,)
            for request in requests:
                if requests_run is not None and request.number > requests_run:
                    request.number = NEVER
            if is_session_over and isinstance(entry, LedgerOrder):
                entry.pending = tuple([request for request in entry.pending if request.number == NEVER])
            elif is_session_over and not isinstance(entry, LedgerOrder) and entry.number != NEVER:
                self.finish(entry)
            if requests:
                self.touch(entry)

    def carry_over(self, requests_run: int) -> None:
        """Move to a new native session, which will receive the events that answer the requests that ran."""
        self.orphan(requests_run, is_session_over=False)
        for entry in self.open_entries():
            for request in entry.pending if isinstance(entry, LedgerOrder) else (entry,):
                request.number = min(request.number, 0)  # it comes before all of the new session's
            if isinstance(entry, PendingControl) and entry.number != NEVER and not entry.sequence:
                self.finish(entry)  # the answer to a set-up is no event, and ends with its session

    def _remember(self, order: LedgerOrder) -> None:
        self._finished[order.serial] = order
        self._finished.move_to_end(order.serial)
        if len(self._finished) > MAX_FINISHED:
            oldest = self._finished.popitem(last=False)[1]
            for id in oldest.ids():
                if self.orders.get(id) is oldest:
                    del self.orders[id]


def _remove(queues: dict[str, deque[Any]], id: str, entry: PendingMassQuote | ForeignCancel) -> None:
    queues[id].remove(entry)
    if not queues[id]:
        del queues[id]
