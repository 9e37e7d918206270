"""Builds a class from its snapshot. Each order is added as the rules add one, and then gets its priority back."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import ComplexOrder, EquityOrder, Order
from shard.complex.complex_orders import ComplexOrders
from shard.equity.equity_orders import EquityOrders
from shard.rules.orders import price_adjust
from shard.snapshot import parts, shared
from shard.snapshot.state import AccountState, OptionClassState, unseal
from shard.state.holdings import Holdings
from shard.state.listings import require_known_rules
from shard.state.option_class import OptionClass
from shard.state.package import Leg, Package
from shard.state.stock import Stock
from strikebook._server import risk_monitor
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader


class Loader:
    """Loads one class. If loading fails, the engine holds part of the class and must be thrown away."""

    __slots__ = (
        *("listings", "complex_orders", "equity_orders", "state", "option_class"),
        *("reader", "book", "price", "is_queued", "awaited"),
    )

    def __init__(self, data: bytes, complex_orders: ComplexOrders, equity_orders: EquityOrders) -> None:
        self.complex_orders = complex_orders
        self.listings = self.complex_orders.listings
        self.equity_orders = equity_orders
        self.state, records = unseal(data, OptionClassState)
        self.option_class = self.listings.add_class(self.state.definition)
        self.reader = Reader(records)
        self.book: Book | None = None  # which the next records belong to
        self.price = 0
        self.is_queued = False
        self.awaited: dict[int, Order | None] = {}  # the orders on waitlists, by priority

    def load(self) -> OptionClass:
        for entries in self.state.waiting.values():
            for _, priority in entries:
                self.awaited[priority] = None
        for saved in self.state.accounts:
            self.option_class.account_of(self.listings.firms[saved.firm])
        room = self.reader.end // parts.ORDER_WORDS
        for port, name, count in self.state.holdings:
            require(0 <= count <= room, "more orders than it has room for")
            room -= count
            firm = self.listings.firms[name]
            holdings = self.option_class.add_holdings(self.listings.port_numbered(port), firm)
            holdings.orders.expect(count)
        while self.reader.next():
            self.read_record()
        # These come last, since adding orders changes some of them.
        for saved in self.state.accounts:
            self.restore_account(saved)
        self.restore_figures()
        self.restore_stock(parts.stock_in(self.option_class))
        self.restore_waitlists()
        return self.option_class

    def restore_account(self, saved: AccountState) -> None:
        account = self.option_class.account_of(self.listings.firms[saved.firm])
        shared.restore_controls(account.controls, saved.controls)
        for by, counts in enumerate((saved.counts, saved.operator_counts)):
            if counts is not None:
                account.monitors.append(risk_monitor.restored(account.controls.by_party[by], by, counts))
        account.has_quoted = saved.has_quoted
        account.counted_to, account.two_sided_ms, account.quote_ms = saved.quoting

    def restore_figures(self) -> None:
        option_class, state = self.option_class, self.state
        option_class.takes_orders, option_class.is_preopen = state.takes_orders, state.is_preopen
        option_class.in_hours, option_class.is_open = state.in_hours, state.is_open
        option_class.is_halted, option_class.is_faulted = state.is_halted, state.is_faulted
        option_class.first_expiry, option_class.last_priority = state.first_expiry, state.last_priority
        option_class.opened_at, option_class.open_ns = state.opened_at, state.open_ns
        option_class.events, option_class.digest = state.events, state.digest
        option_class.last_sequence = option_class.digested = state.last_sequence
        require_known_rules(state.rules)
        option_class.rules = state.rules
        for root, contract, bid, offer in state.halt_quotes:
            book = self.listings.find(root, contract)
            assert book is not None, "a halt's quotes in a series that is not listed"
            option_class.halt_quotes[book] = bid, offer

    def restore_stock(self, stock: Stock | None) -> None:
        saved = self.state.stock
        require((stock is None) == (saved is None), "a stock without its book, or a book without its stock")
        if stock is not None and saved is not None:
            stock.stage, stock.breaker_is_on = saved.stage, saved.breaker_is_on
            for walk, figures in zip((stock.buying.walk, stock.selling.walk), saved.walks, strict=True):
                walk.steps, walk.start, walk.away, walk.distance, walk.time = figures

    def restore_waitlists(self) -> None:
        matcher = self.complex_orders.matcher
        waitlists = [matcher.drill_throughs, matcher.expiries, *parts.waitlists_of(self.option_class)]
        for number, entries in self.state.waiting.items():
            require(0 <= number < len(waitlists), "a waitlist that the class does not have")
            waitlist = waitlists[number]
            for key, priority in entries:
                order = self.awaited[priority]
                assert order is not None, "a waitlist names an order that is in no book"
                waitlist.add(key, order)
                if waitlist is matcher.drill_throughs:  # an adjusted order may yet be entered again
                    self.option_class.drill_due[order] = key

    def read_record(self) -> None:
        kind = self.reader.kind
        if kind == parts.SERIES:
            self.book = self.read_series()
        elif kind == parts.PACKAGE:
            self.book = self.read_package()
        elif kind == parts.HIDDEN:
            stock = parts.stock_in(self.option_class)
            assert stock is not None, "hidden orders without a stock"
            self.book = stock.hidden
        else:
            book = self.book
            assert book is not None, "a record before any book"
            if kind >= parts.PLAIN:
                self.read_order(book)
            else:
                self.describe(book)

    def read_series(self) -> Book:
        option_class, flags = self.option_class, self.reader.class_number
        root, contract = self.reader.sequence, self.word(2)
        require(self.listings.find(root, contract) is None, "a series twice")
        book = self.listings.add_book(option_class, root, contract)
        book.adjusted = flags & parts.IS_ADJUSTED != 0
        if flags & parts.IS_DELISTED:
            option_class.delisted.append(option_class.books.pop())
        if option_class.is_equity:
            self.equity_orders.list_stock(book)
        return book

    def read_package(self) -> Book:
        count = self.reader.class_number
        require(2 <= count <= codes.MAX_LEGS and not self.option_class.is_equity, "a package that cannot be")
        terms, legs = [], []
        for at in range(2, 2 + 3 * count, 3):
            book = self.listings.find(self.word(at), self.word(at + 1))
            assert book is not None and book.option_class is self.option_class, "a leg that is not in the class"
            terms.append((book.root, book.contract, self.word(at + 2)))
            legs.append(Leg(book, self.word(at + 2)))
        require(tuple(terms) not in self.option_class.packages, "a package twice")
        package = Package(tuple(terms), legs, self.option_class)
        package.failed_attempt = [self.word(at) for at in range(2 + 3 * count, self.reader.length)] or None
        package.register(self.complex_orders.resting)
        return package.book

    def describe(self, book: Book) -> None:
        kind = self.reader.kind
        if kind == parts.TOPS:
            book.bids.shown_price, book.bids.shown_qty = self.word(2), self.word(3)
            book.offers.shown_price, book.offers.shown_qty = self.word(5), self.word(6)
            book.bids.previous_close, book.offers.previous_close = self.word(4), self.word(7)
            if self.reader.class_number & parts.HAS_ADJUSTED_ORDERS:
                price_adjust.adjusted_waitlists(book)
        elif kind == parts.VENUE:
            quote = book.away_quote_of(self.word(2), self.word(3), self.word(4))
            assert quote is not None, "too many venues"
            book.quote_away(quote, self.word(5), self.word(6), self.word(7), self.word(8))
        elif kind == parts.QUEUE:
            self.is_queued = True
            book.waiting()
        else:
            require(kind == parts.LEVEL, "a record of an unknown kind")
            self.is_queued, self.price = False, self.reader.sequence

    def read_order(self, book: Book) -> None:
        holdings, terms = self.option_class.first_on_port(self.reader.class_number), self.word(10)
        while holdings is not None and holdings.account.firm.mpid != self.word(5):
            holdings = holdings.next_on_port
        assert holdings is not None, "an order of a port or firm that holds nothing"
        side = codes.Side.BUY if terms & 1 else codes.Side.SELL
        order = self.new_order(book, holdings, side)
        order.order_id, order.port, order.account = self.reader.sequence, holdings.port, holdings.account
        order.id_0, order.id_1, order.id_2 = self.word(2), self.word(3), self.word(4)
        order.book, order.side, order.limit, order.effective_limit = book, side, self.word(6), self.word(7)
        order.qty, order.left = self.word(9) >> 32, self.word(9) & 0x7FFFFFFF
        order.post_only, order.may_adjust, order.attributable = terms & 2 != 0, terms & 4 != 0, terms & 8 != 0
        order.capacity, order.tif = terms >> 8 & 15, terms >> 12 & 15
        order.mtp, order.source = terms >> 16 & 15, terms >> 20 & 15
        require(0 < order.left <= order.qty and order.level is None, "an order that cannot rest")
        require((order.source == codes.Source.QUOTE) == (self.reader.kind == parts.QUOTE), "a quote that is none")
        if self.is_queued:
            book.add_to_queue(order)
        else:
            book.add(order, self.price)
        order.priority = self.word(8)
        if self.awaited and order.priority in self.awaited:
            self.awaited[order.priority] = order

    def new_order(self, book: Book, holdings: Holdings, side: int) -> Order:
        kind = self.reader.kind
        if book.package is not None:
            require(kind == parts.COMPLEX and self.word(parts.ORDER_WORDS + 1) > 0, "a wrong order in a package")
            spread = ComplexOrder()
            spread.package, spread.expires = book.package, self.word(parts.ORDER_WORDS)
            spread.factor, spread.buffer_amount = self.word(parts.ORDER_WORDS + 1), self.word(parts.ORDER_WORDS + 2)
            spread.buffer_rate = self.word(parts.ORDER_WORDS + 3)
            return orders.unplaced(spread)
        if book.stock is not None:
            require(kind == parts.EQUITY, "a wrong order in a stock")
            shares = EquityOrder()
            shares.expires, shares.offset = self.word(parts.ORDER_WORDS), self.word(parts.ORDER_WORDS + 1)
            shares.is_short = self.word(parts.ORDER_WORDS + 2) != 0
            return orders.unplaced(shares)
        if kind == parts.QUOTE:
            quote = holdings.quote_in(book, side)
            quote.expires = self.added_word(parts.ORDER_WORDS)
            return quote
        require(kind <= parts.DATED, "a wrong order in a series")
        return orders.new_order(self.word(parts.ORDER_WORDS) if kind == parts.DATED else 0)

    def word(self, number: int) -> int:
        require(number < self.reader.length, "a record that is too short")
        return self.reader.words[self.reader.at + number]

    def added_word(self, number: int) -> int:
        """A word that the records of an earlier version lack. It is then zero."""
        return self.word(number) if number < self.reader.length else 0


def require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(what)
