"""Section 3: a member's order, cancel and modify, from the first check to the last event."""

from __future__ import annotations

from shard import checks, price_adjust, protections, rejection
from shard import order as orders
from shard.event_log import EventLog
from shard.listings import Listings
from shard.market import Book
from shard.matching import Matcher
from shard.members import Port
from shard.option_class import OptionClass
from shard.order import Order
from shard.rejection import Rejection
from shard.trading_day import TradingDay
from strikebook import codes
from strikebook.wire.codec import CancelRecord, ModifyRecord, OrderCommandRecord, OrderRecord


class SingleOrders:
    __slots__ = ("listings", "day", "matcher", "log")

    def __init__(self, listings: Listings, day: TradingDay, matcher: Matcher, log: EventLog) -> None:
        self.listings = listings
        self.day = day
        self.matcher = matcher
        self.log = log

    def order(self, record: OrderRecord, option_class: OptionClass) -> None:
        book = self.listings.find(record.root, record.contract)
        port = self.listings.port_numbered(record.port)
        why = (
            within_rate(record)
            or self.day.check_listed(book)
            or checks.new_order(record, port, option_class.ticks)
            or has_room(record, option_class)
        )
        if why is None and book is not None:
            order = build(record, port, book, self.log.sequence * codes.ORDER_IDS_PER_COMMAND)
            why = self.admit(order, book)
            if why is None:
                self.accept(order, book)
        if why is not None:
            self.log.rejected(record, option_class, record.side, why)

    def cancel(self, record: CancelRecord, option_class: OptionClass) -> None:
        order = addressed_by(record, option_class)
        if order is None:
            self.log.rejected(record, option_class, 0, rejection.because(codes.Cause.UNKNOWN_ORDER))
        else:
            self.withdraw(order, codes.Reason.USER)

    def modify(self, record: ModifyRecord, option_class: OptionClass) -> None:
        order = addressed_by(record, option_class)
        if order is None:
            self.log.rejected(record, option_class, 0, rejection.because(codes.Cause.UNKNOWN_ORDER))
        elif (why := self.amend(order, record)) is not None:
            self.log.rejected(record, option_class, order.side, why)
            if record.cancel_on_reject == codes.Flag.YES:
                self.withdraw(order, codes.Reason.UPDATE_REJECTED)

    def amend(self, order: Order, record: ModifyRecord) -> Rejection | None:
        book = order.book
        if 0 <= record.qty <= order.qty - order.left:
            self.withdraw(order, codes.Reason.USER)
            return None
        why = (
            within_rate(record)
            or checks.quantity(record.qty)
            or checks.limit_price(record.price, book.option_class.ticks)
            or checks.flag(record.cancel_on_reject)
        )
        if why is not None:
            return why
        if record.price == order.limit and record.qty <= order.qty:
            self.reduce_in_place(order, book, record.qty)
            return None
        replacement = orders.amended(order, record.qty, record.price)
        why = self.admit(replacement, book)
        if why is None:
            book.remove(order)
            self.accept(replacement, book)
        return why

    def admit(self, order: Order, book: Book) -> Rejection | None:
        """The checks against the market. They also fix R."""
        why = self.day.check_open() or protections.check(order, book)
        if why is not None:
            return why
        order.reach = protections.reach(order, book)
        return price_adjust.check_post_only(order, book)

    def accept(self, order: Order, book: Book) -> None:
        self.log.accepted(order, book)
        self.matcher.enter(order, book)
        self.matcher.settle(book)

    def reduce_in_place(self, order: Order, book: Book, qty: int) -> None:
        level = order.level
        assert level is not None
        book.reduce(order, order.qty - qty)
        order.qty = qty
        self.log.accepted(order, book)
        self.log.posted(order, book, level.price)
        self.matcher.settle(book)

    def withdraw(self, order: Order, reason: int) -> None:
        book = order.book
        self.matcher.cancel(order, book, reason)
        self.matcher.settle(book)


def addressed_by(record: OrderCommandRecord, option_class: OptionClass) -> Order | None:
    """Only the port's own orders can be found, so no member reaches another's."""
    return option_class.live_orders(record.port).find(record.id_0, record.id_1, record.id_2)


def within_rate(record: OrderCommandRecord) -> Rejection | None:
    if record.over_rate != 0:
        return rejection.because(codes.Cause.RATE_EXCEEDED, record.over_rate)
    return None


def has_room(record: OrderRecord, option_class: OptionClass) -> Rejection | None:
    live = option_class.live_orders(record.port)
    twin = live.find(record.id_0, record.id_1, record.id_2)
    if twin is not None:
        return rejection.because(codes.Cause.DUPLICATE_ID, twin.left)
    if live.count >= codes.MAX_OPEN_ORDERS:
        return rejection.because(codes.Cause.TOO_MANY_ORDERS, live.count)
    return None


def build(record: OrderRecord, port: Port, book: Book, order_id: int) -> Order:
    firm = port.firm_named(record.firm)
    assert firm is not None
    order = orders.new_order()
    order.order_id = order_id
    order.port = record.port
    order.id_0, order.id_1, order.id_2 = record.id_0, record.id_1, record.id_2
    order.firm = firm
    order.book = book
    order.side = record.side
    order.qty = order.left = record.qty
    order.limit = record.price
    order.capacity = checks.capacity_of(record)
    order.tif = codes.Tif.DAY if record.tif == 0 else record.tif
    order.post_only = record.instruction == codes.Instruction.POST_ONLY
    order.may_adjust = record.on_lock != codes.OnLock.CANCEL
    order.attributable = port.attributable if record.attributable == 0 else record.attributable == codes.Flag.YES
    return order
