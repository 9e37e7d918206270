"""An equity order, from the first check to the last event."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import EquityOrder, Order
from shard.equity import equity_checks, pricing, sessions, trading
from shard.equity.repricing import Repricer
from shard.output import decisions
from shard.output.trace import CheckKind
from shard.rejection import Rejection
from shard.rules import protections, risk
from shard.rules.orders import checks, order_entry
from shard.rules.orders.order_entry import OrderEntry
from shard.state.members import Port
from shard.state.option_class import OptionClass
from shard.state.stock import Stock, stock_of
from strikebook.messages import codes
from strikebook.prices import CENT
from strikebook.wire.records.codec import ModifyRecord, OrderRecord

_LEAST_COLLAR = 50 * CENT
_COLLAR_PERCENT = 5


class EquityOrders(OrderEntry):
    __slots__ = ()

    def list_stock(self, book: Book) -> None:
        book.trigger = Repricer(Stock(book), self.matcher)

    def set_breaker(self, option_class: OptionClass, is_on: bool) -> None:
        stock = stock_of(option_class.books[0])
        stock.breaker_is_on = is_on
        self.matcher.mark_changed(stock.shown)

    def order(self, record: OrderRecord, option_class: OptionClass) -> None:
        stock, port = stock_of(option_class.books[0]), self.listings.port_numbered(record.port)
        why = checks.within_rate(record) or equity_checks.terms(record, port, stock)
        if why is None:
            holdings = option_class.holdings_for(port, record.firm)
            order, book = EquityOrder(), stock.hidden if record.hidden == codes.Flag.YES else stock.shown
            self.identify(orders.unplaced(order), record, holdings.account, book)
            read_terms(order, record, port)
            why = self.accept(order, record, port, holdings)
        if why is not None:
            self.log.rejected(record, option_class, order_entry.side_of(record), why)

    def check_terms(self, order: Order, record: ModifyRecord) -> Rejection | None:
        return checks.limit_price(record.price, order.book.option_class.ticks)

    def admit(self, order: Order) -> Rejection | None:
        shares, stock = trading.as_equity(order), stock_of(order.book)
        why = (
            equity_checks.hours(shares, stock)
            or risk.check(order.account, order.book, order.qty, pricing.likely_price(order, stock))
            or (protections.no_market(order, stock.shown) if order.limit == codes.NO_LIMIT else None)
            or equity_checks.own_fat_finger(order, stock)
        )
        if why is not None or not sessions.may_trade(order, stock):
            return why
        if order.limit == codes.NO_LIMIT:
            set_collar(shares, stock)
        return equity_checks.has_a_price(shares, stock)

    def enter_or_queue(self, order: Order) -> None:
        if sessions.may_trade(order, stock_of(order.book)):
            trading.enter(trading.as_equity(order), self.matcher, False)
        else:
            self.matcher.queue(order, order.book)


def read_terms(order: EquityOrder, record: OrderRecord, port: Port) -> None:
    """Section 7 is not for equities, so a bulk port's defaults do not hold."""
    order_entry.read_terms(order, record, port)
    order.post_only = record.instruction == codes.Instruction.POST_ONLY
    order.capacity = codes.Capacity.F if record.capacity == 0 else record.capacity
    order.expires, order.offset, order.is_short = record.expires, record.offset, record.side == codes.OrderSide.SHORT
    order.source = codes.Source.EQUITY
    if record.peg != 0 and not checks.is_immediate(order.tif):
        order.source = codes.Source.PEG
        if order.limit == codes.NO_LIMIT:
            order.limit = pricing.no_limit(order)
    elif order.limit == codes.NO_LIMIT and order.tif != codes.Tif.FOK:
        order.tif = codes.Tif.IOC


def set_collar(order: EquityOrder, stock: Stock) -> None:
    """Give a market order a limit, which bounds how far it may trade."""
    book = stock.shown
    reference = book.far(order.side).national_best()
    room = max(_LEAST_COLLAR, reference * _COLLAR_PERCENT // 100)
    order.limit = book.option_class.ticks.round_back(reference + room * order.side, order.side)
    if decisions.is_recording(book):
        is_held = pricing.is_held_by_breaker(order, stock.read_bounds(order.side))
        kind: CheckKind = "collar_under_breaker" if is_held else "collar"
        decisions.note(book, kind, order.limit, reference, _LEAST_COLLAR, _COLLAR_PERCENT)
