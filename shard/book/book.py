"""Section 2: a series' book, the away venues' quotes, and the national best. A price of zero is no quote."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard.book.ladder import Ladder
from shard.book.level import Level
from shard.book.order import Order, Quote
from shard.book.waitlist import Waitlist
from shard.state.option_class import OptionClass
from strikebook.messages import codes

if TYPE_CHECKING:
    from shard.state.package import Package
    from shard.state.stock import Stock


class AwayQuote:
    """One away venue's quote. A book links its away quotes in the order in which they came."""

    __slots__ = ("venue_0", "venue_1", "venue_2", "bid", "bid_qty", "offer", "offer_qty", "later")

    def __init__(self, venue_0: int, venue_1: int, venue_2: int) -> None:
        self.venue_0, self.venue_1, self.venue_2 = venue_0, venue_1, venue_2  # the words of its name
        self.bid = self.bid_qty = self.offer = self.offer_qty = 0
        self.later: AwayQuote | None = None


class BookSide(Ladder):
    """The bids, or the offers: ours and the away venues'."""

    __slots__ = ("away_price", "away_qty", "shown_price", "shown_qty", "previous_close", "last_quoted")

    def __init__(self, side: int) -> None:
        self.side = side
        self.clear()
        self.away_price = 0
        self.away_qty = 0
        self.shown_price = 0  # the national best as last published
        self.shown_qty = 0
        self.previous_close = 0
        self.last_quoted = 0  # the sequence number of the last bulk message that named this side

    def national_best(self) -> int:
        return self.best_price if self.improves(self.best_price, self.away_price) else self.away_price

    def improves(self, price: int, other: int) -> bool:
        return price != 0 and (other == 0 or (price - other) * self.side > 0)

    def count_away(self, price: int, qty: int) -> None:
        if qty != 0 and self.improves(price, self.away_price):
            self.away_price = price
            self.away_qty = qty
        elif price != 0 and price == self.away_price:
            self.away_qty += qty

    def refresh_shown(self) -> bool:
        """Bring the published price and size up to date, and say whether they changed."""
        price = self.national_best()
        qty = self.away_qty if self.away_price == price else 0
        if self.best is not None and self.best_price == price:
            qty += self.best.qty
        changed = price != self.shown_price or qty != self.shown_qty
        self.shown_price = price
        self.shown_qty = qty
        return changed


class BookTrigger:
    """Looks after orders that depend on a book. It is told of each change, and acts when the command has finished."""

    __slots__ = ("is_pending",)

    is_pending: bool

    def notice(self, book: Book) -> None:
        raise NotImplementedError

    def step(self) -> bool:
        """Deal with one order. Return False when none is left."""
        raise NotImplementedError


class Book:
    """The book of a series, of a package, or of an equity's hidden orders."""

    __slots__ = (
        *("option_class", "place", "root", "contract", "expiry", "is_put", "strike", "adjusted"),
        *("bids", "offers", "away", "queue", "adjusted_orders", "is_changed", "next_changed"),
        *("trigger", "is_noticed", "is_leg_of", "package", "stock", "is_hidden"),
    )

    def __init__(self, option_class: OptionClass, root: int, contract: int) -> None:
        self.option_class = option_class
        self.place = 0  # a series' number in its class
        self.root = root
        self.contract = contract
        self.expiry = contract // codes.CONTRACT_EXPIRY
        self.is_put = contract % codes.CONTRACT_EXPIRY >= codes.CONTRACT_PUT
        self.strike = contract % codes.CONTRACT_PUT * codes.STRIKE_UNIT
        self.adjusted = False
        self.bids = BookSide(codes.Side.BUY)
        self.offers = BookSide(codes.Side.SELL)
        self.away: AwayQuote | None = None
        self.queue: Level | None = None  # section 9: what waits for the opening, oldest first
        self.adjusted_orders: list[Waitlist] | None = None  # waiting to be repriced; see price_adjust.py
        self.is_changed = False  # by the command now running
        self.next_changed: Book | None = None
        self.trigger: BookTrigger | None = None
        self.is_noticed = False
        self.is_leg_of: dict[Package, None] | None = None
        self.package: Package | None = None
        self.stock: Stock | None = None
        self.is_hidden = False

    def near(self, side: int) -> BookSide:
        """Where an order of this side rests."""
        return self.bids if side == codes.Side.BUY else self.offers

    def far(self, side: int) -> BookSide:
        """What an order of this side trades against."""
        return self.offers if side == codes.Side.BUY else self.bids

    def add(self, order: Order, price: int) -> None:
        option_class = self.option_class
        self.set_live(order, 1)
        level = self.near(order.side).level_at(price, option_class.spare_levels)
        level.add(order, option_class.pro_rata and order.capacity == codes.Capacity.C)
        if self.stock is not None:
            self.stock.count_unpegged(order, price, 1)
        if option_class.depth is not None and self.is_displayed():
            option_class.depth.added(order, self, price)

    def is_displayed(self) -> bool:
        """Whether the depth feed shows each order. For a complex book, it shows only the best prices."""
        return self.package is None and not self.is_hidden

    def show_reduction(self, order: Order, qty: int) -> None:
        """Before `qty` is taken from a live order by anything but a trade."""
        if self.option_class.depth is not None and qty > 0 and order.level is not self.queue and self.is_displayed():
            self.option_class.depth.reduced(order, self, qty)

    def add_to_queue(self, order: Order) -> None:
        self.set_live(order, 1)
        self.waiting().add(order, False)

    def move_to_queue(self, order: Order) -> None:
        """The order keeps its priority, and with that its timers."""
        self.unlink(order)
        self.waiting().add(order, False)

    def waiting(self) -> Level:
        if self.queue is None:
            self.queue = Level()
        return self.queue

    def resting(self) -> list[Order]:
        return self.bids.orders() + self.offers.orders()

    def queued(self) -> list[Order]:
        return [] if self.queue is None else self.queue.orders()

    def remove(self, order: Order) -> None:
        self.unlink(order)
        self.set_live(order, -1)

    def unlink(self, order: Order) -> None:
        level = order.level
        assert level is not None
        self.show_reduction(order, order.left)
        level.remove(order)
        if self.stock is not None and level is not self.queue:
            self.stock.count_unpegged(order, level.price, -1)
        if level.first is None and level is not self.queue:
            self.near(order.side).take_out(level)
            self.option_class.spare_levels.give(level)

    def set_live(self, order: Order, change: int) -> None:
        """Make the order live (1), or no longer so (-1)."""
        option_class = self.option_class
        if change > 0:
            option_class.last_priority += 1
        order.priority = option_class.last_priority if change > 0 else 0
        if order.source == codes.Source.QUOTE:
            assert isinstance(order, Quote)
            quote = order
            if quote.twin is not None and quote.twin.level is not None:
                order.account.count_two_sided(change, option_class.open_ms())
        elif change > 0:
            option_class.holdings_of(order.port, order.account).orders.add(order)
        else:
            option_class.holdings_of(order.port, order.account).orders.remove(order)

    def reduce(self, order: Order, qty: int) -> None:
        """Take some or all of what is left. What remains keeps its place."""
        level = order.level
        assert level is not None
        level.reduce(order, qty)
        if order.left == 0:
            self.remove(order)

    def away_quote_of(self, venue_0: int, venue_1: int, venue_2: int) -> AwayQuote | None:
        """A new venue gets an empty quote, unless there are too many. `quote_away` must follow."""
        last, quote, count = None, self.away, 0
        while quote is not None:
            if quote.venue_0 == venue_0 and quote.venue_1 == venue_1 and quote.venue_2 == venue_2:
                return quote
            last, quote, count = quote, quote.later, count + 1
        if count >= codes.MAX_VENUES:
            return None
        quote = AwayQuote(venue_0, venue_1, venue_2)
        if last is None:
            self.away = quote
        else:
            last.later = quote
        return quote

    def quote_away(self, quote: AwayQuote, bid: int, bid_qty: int, offer: int, offer_qty: int) -> None:
        quote.bid, quote.bid_qty, quote.offer, quote.offer_qty = bid, bid_qty, offer, offer_qty
        if (bid == 0 or bid_qty == 0) and (offer == 0 or offer_qty == 0):
            self.withdraw_away(quote)
        self.find_away_best()

    def withdraw_away(self, quote: AwayQuote) -> None:
        before = self.away
        while before is not None and before.later is not quote:
            before = before.later
        if before is None:
            self.away = quote.later
        else:
            before.later = quote.later

    def clear_away(self) -> None:
        self.away = None
        self.find_away_best()

    def find_away_best(self) -> None:
        self.bids.away_price = self.bids.away_qty = self.offers.away_price = self.offers.away_qty = 0
        quote = self.away
        while quote is not None:
            self.bids.count_away(quote.bid, quote.bid_qty)
            self.offers.count_away(quote.offer, quote.offer_qty)
            quote = quote.later
