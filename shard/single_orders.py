"""Section 3: a member's order, cancel and modify, from the first check to the last event."""

from __future__ import annotations

from shard import checks, price_adjust, protections, rejection, risk
from shard import order as orders
from shard.event_log import EventLog
from shard.holdings import Holdings
from shard.listings import Listings
from shard.market import Book
from shard.matching import Matcher
from shard.members import Account, Port
from shard.option_class import OptionClass
from shard.order import Order
from shard.rejection import Rejection
from strikebook import codes
from strikebook.wire.codec import CancelRecord, ModifyRecord, OrderRecord


class SingleOrders:
    __slots__ = ("listings", "matcher", "log")

    def __init__(self, listings: Listings, matcher: Matcher, log: EventLog) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = log

    def order(self, record: OrderRecord, option_class: OptionClass) -> None:
        book = self.listings.find(record.root, record.contract)
        port = self.listings.port_numbered(record.port)
        why = (
            checks.within_rate(record)
            or checks.listed(book)
            or checks.new_order(record, port, option_class.ticks, self.log.instant.now)
        )
        if why is None and book is not None:
            holdings = option_class.holdings_for(port, record.firm)
            order = build(record, port, holdings.account, book, self.log.sequence * codes.ORDER_IDS_PER_COMMAND)
            why = (
                checks.capacity_on_port(order.capacity, port)
                or has_room(record, holdings, option_class)
                or admit(order, book)
            )
            if why is None:
                self.log.accepted(record, option_class, order.order_id, book)
                self.matcher.enter_or_queue(order, book)
        if why is not None:
            self.log.rejected(record, option_class, record.side, why)

    def cancel(self, record: CancelRecord, option_class: OptionClass) -> None:
        order = option_class.live_order(record.port, record.id_0, record.id_1, record.id_2)
        if order is None:
            self.log.rejected(record, option_class, 0, rejection.because(codes.Cause.UNKNOWN_ORDER))
        else:
            self.matcher.cancel(order, codes.Reason.USER)

    def modify(self, record: ModifyRecord, option_class: OptionClass) -> None:
        order = option_class.live_order(record.port, record.id_0, record.id_1, record.id_2)
        if order is None:
            self.log.rejected(record, option_class, 0, rejection.because(codes.Cause.UNKNOWN_ORDER))
        elif 0 <= record.qty <= order.qty - order.left:
            self.matcher.cancel(order, codes.Reason.USER)
        elif (why := self.amend(order, order.book, record)) is not None:
            self.log.rejected(record, option_class, order.side, why)
            if record.cancel_on_reject == codes.Flag.YES:
                self.matcher.cancel(order, codes.Reason.UPDATE_REJECTED)

    def amend(self, order: Order, book: Book, record: ModifyRecord) -> Rejection | None:
        why = (
            checks.within_rate(record)
            or checks.quantity(record.qty)
            or checks.limit_price(record.price, book.option_class.ticks)
            or checks.flag(record.cancel_on_reject)
        )
        if why is not None:
            return why
        if record.price == order.limit and record.qty <= order.qty:
            self.log.accepted(record, book.option_class, order.order_id, book)
            self.matcher.keep_place(order, book, order.left - (order.qty - record.qty), record.qty)
            return None
        replacement = orders.amended(order, record.qty, record.price)
        why = admit(replacement, book)
        if why is None:
            book.remove(order)
            self.log.accepted(record, book.option_class, order.order_id, book)
            self.matcher.enter_or_queue(replacement, book)
        return why


def admit(order: Order, book: Book) -> Rejection | None:
    """The checks that a modify must pass too. They also fix R, unless the order must wait for the opening."""
    is_market = order.limit == codes.NO_LIMIT
    why = (
        checks.appointment(order.account, order.source == codes.Source.BULK_PORT, order.post_only)
        or checks.hours(book.option_class, order.tif)
        or risk.check(order.account, order.qty, book.far(order.side).national_best() if is_market else order.limit)
        or protections.check(order, book)
    )
    if why is not None or not book.option_class.is_open:
        return why
    order.reach = protections.reach(order, book)
    return price_adjust.check_post_only(order, book)


def has_room(record: OrderRecord, holdings: Holdings, option_class: OptionClass) -> Rejection | None:
    twin = option_class.live_order(record.port, record.id_0, record.id_1, record.id_2)
    if twin is not None:
        return rejection.because(codes.Cause.DUPLICATE_ID, twin.left)
    if holdings.orders.count >= codes.MAX_OPEN_ORDERS:
        return rejection.because(codes.Cause.TOO_MANY_ORDERS, holdings.orders.count)
    return None


def build(record: OrderRecord, port: Port, account: Account, book: Book, order_id: int) -> Order:
    order = orders.new_order(record.expires)
    order.order_id = order_id
    order.port = record.port
    order.id_0, order.id_1, order.id_2 = record.id_0, record.id_1, record.id_2
    order.account = account
    order.book = book
    order.side = record.side
    order.qty = order.left = record.qty
    order.limit = record.price
    order.capacity = port.capacity_for(record.capacity, account)
    order.tif = codes.Tif.DAY if record.tif == 0 else record.tif
    order.mtp = port.mtp if record.mtp == 0 else record.mtp
    order.source = codes.Source.BULK_PORT if port.is_bulk else codes.Source.ORDER_PORT
    order.post_only = port.is_post_only(record.instruction)
    order.may_adjust = record.on_lock != codes.OnLock.CANCEL
    order.attributable = port.attributable if record.attributable == 0 else record.attributable == codes.Flag.YES
    return order
