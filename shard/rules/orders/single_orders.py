"""Section 3: an order for one option series, from the first check to the last event."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.order import Order
from shard.rejection import Rejection
from shard.rules import protections, risk
from shard.rules.orders import checks, order_entry, price_adjust
from shard.rules.orders.order_entry import OrderEntry
from shard.state.option_class import OptionClass
from strikebook.messages import codes
from strikebook.wire.records.codec import ModifyRecord, OrderRecord


class SingleOrders(OrderEntry):
    __slots__ = ()

    def order(self, record: OrderRecord, option_class: OptionClass) -> None:
        book = self.listings.find(record.root, record.contract)
        port = self.listings.port_numbered(record.port)
        why = (
            checks.within_rate(record)
            or checks.listed(book)
            or checks.new_order(record, port, option_class.ticks, self.log.time.now)
        )
        if why is None and book is not None:
            holdings = option_class.holdings_for(port, record.firm)
            order = orders.new_order(record.expires)
            self.identify(order, record, holdings.account, book)
            order_entry.read_terms(order, record, port)
            why = self.accept(order, record, port, holdings)
        if why is not None:
            self.log.rejected(record, option_class, order_entry.side_of(record), why)

    def check_terms(self, order: Order, record: ModifyRecord) -> Rejection | None:
        return checks.limit_price(record.price, order.book.option_class.ticks)

    def admit(self, order: Order) -> Rejection | None:
        book = order.book
        price = book.far(order.side).national_best() if order.limit == codes.NO_LIMIT else order.limit
        why = (
            checks.appointment(order.account, order.source == codes.Source.BULK_PORT, order.post_only)
            or checks.hours(book.option_class, order.tif)
            or risk.check(order.account, book, order.qty, price)
            or protections.check(order, book)
        )
        if why is not None or not book.option_class.is_open:
            return why
        order.effective_limit = protections.effective_limit(order, book)
        return price_adjust.check_post_only(order, book)

    def enter_or_queue(self, order: Order) -> None:
        self.matcher.enter_or_queue(order, order.book)
