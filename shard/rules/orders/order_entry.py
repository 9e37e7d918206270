"""Section 3: what single, complex and equity orders share: whose they are, and how they are modified."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import Order
from shard.output.event_log import EventLog
from shard.rejection import Rejection
from shard.rules.orders import checks
from shard.rules.orders.matching import Matcher
from shard.state.holdings import Holdings
from shard.state.listings import Listings
from shard.state.members import Account, Port
from strikebook.messages import codes
from strikebook.wire.records.codec import ModifyRecord, OrderCommandRecord, OrderRecord


class OrderEntry:
    __slots__ = ("listings", "matcher", "log")

    def __init__(self, listings: Listings, matcher: Matcher, log: EventLog) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = log

    def check_terms(self, order: Order, record: ModifyRecord) -> Rejection | None:
        """Whether this kind of order may have the modify's price and quantity."""
        raise NotImplementedError

    def admit(self, order: Order) -> Rejection | None:
        """The checks that a new order and a modify must both pass. They set the effective limit, unless it queues."""
        raise NotImplementedError

    def enter_or_queue(self, order: Order) -> None:
        raise NotImplementedError

    def run_checks(self, order: Order) -> Rejection | None:
        order.effective_limit = order.limit
        if self.log.tracer is not None:
            self.log.tracer.begin_checks(order)
        why = self.admit(order)
        if self.log.tracer is not None:
            self.log.tracer.end_checks("checked", order)
        return why

    def identify(self, order: Order, record: OrderCommandRecord, account: Account, book: Book) -> None:
        order.order_id = self.log.sequence * codes.ORDER_IDS_PER_COMMAND
        order.port = record.port
        order.id_0, order.id_1, order.id_2 = record.id_0, record.id_1, record.id_2
        order.account = account
        order.book = book

    def accept(self, order: Order, record: OrderCommandRecord, port: Port, holdings: Holdings) -> Rejection | None:
        option_class = order.book.option_class
        why = (
            checks.capacity_on_port(order.capacity, port)
            or checks.has_room(record, holdings, option_class)
            or self.run_checks(order)
        )
        if why is None:
            self.log.accepted(record, option_class, order.order_id, order.book)
            self.enter_or_queue(order)
        return why

    def modify(self, order: Order, record: ModifyRecord) -> None:
        total = record.qty * orders.factor_of(order)
        if 0 <= total <= order.qty - order.left:
            self.matcher.cancel(order, codes.Reason.USER)
        elif (why := self.amend(order, total, record)) is not None:
            self.log.rejected(record, order.book.option_class, order.side if order.book.package is None else 0, why)
            if record.cancel_on_reject == codes.Flag.YES:
                self.matcher.cancel(order, codes.Reason.UPDATE_REJECTED)

    def amend(self, order: Order, total: int, record: ModifyRecord) -> Rejection | None:
        why = (
            checks.within_rate(record)
            or checks.quantity(record.qty)
            or self.check_terms(order, record)
            or checks.flag(record.cancel_on_reject)
        )
        if why is not None:
            return why
        book, limit = order.book, orders.limit_in_book(order, record.price)
        if limit == order.limit and total <= order.qty:
            self.log.accepted(record, book.option_class, order.order_id, book)
            self.matcher.keep_place(order, book, order.left - (order.qty - total), total)
            return None
        replacement = orders.amended(order, total, limit)
        why = self.run_checks(replacement)
        if why is None:
            book.remove(order)
            self.log.accepted(record, book.option_class, order.order_id, book)
            self.enter_or_queue(replacement)
        return why


def read_terms(order: Order, record: OrderRecord, port: Port) -> None:
    order.side = side_of(record)
    order.qty = order.left = record.qty
    order.limit = record.price
    order.capacity = port.capacity_for(record.capacity, order.account)
    order.tif = codes.Tif.DAY if record.tif == 0 else record.tif
    order.mtp = port.mtp if record.mtp == 0 else record.mtp
    order.source = codes.Source.BULK_PORT if port.is_bulk else codes.Source.ORDER_PORT
    order.post_only = port.is_post_only(record.instruction)
    order.may_adjust = record.on_lock != codes.OnLock.CANCEL
    order.attributable = port.attributable if record.attributable == 0 else record.attributable == codes.Flag.YES


def side_of(record: OrderRecord) -> int:
    """A short sale is a sale."""
    return codes.Side.SELL if codes.OrderSide.SHORT_EXEMPT <= record.side < 0 else record.side
