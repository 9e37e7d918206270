"""Section 2: a series' book, the away venues' quotes, and the national best. A price of zero is no quote."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard.option_class import OptionClass
from shard.order import Order, Quote
from shard.structures.ladder import Ladder
from shard.structures.level import Level
from shard.structures.waitlist import Waitlist
from strikebook import codes

if TYPE_CHECKING:
    from shard.complex.package import Package
    from shard.equity.stock import Stock

Venue = tuple[int, int, int]  # the words of its name


class BookSide:
    """The bids, or the offers: ours and the away venues'."""

    __slots__ = (
        "side",
        "ladder",
        "away_price",
        "away_qty",
        "shown_price",
        "shown_qty",
        "previous_close",
        "last_quoted",
    )

    def __init__(self, side: int) -> None:
        self.side = side
        self.ladder = Ladder(side)
        self.away_price = 0
        self.away_qty = 0
        self.shown_price = 0  # the national best as last published
        self.shown_qty = 0
        self.previous_close = 0
        self.last_quoted = 0  # the sequence number of the last bulk message that named this side

    def own_best(self) -> int:
        return 0 if self.ladder.best is None else self.ladder.best.price

    def national_best(self) -> int:
        own = self.own_best()
        return own if self.improves(own, self.away_price) else self.away_price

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
        if self.ladder.best is not None and self.ladder.best.price == price:
            qty += self.ladder.best.qty
        changed = price != self.shown_price or qty != self.shown_qty
        self.shown_price = price
        self.shown_qty = qty
        return changed


class Watcher:
    """Looks after orders that depend on a book. It is told of each change, and acts when the command has finished."""

    __slots__ = ("is_stirred",)

    is_stirred: bool

    def notice(self, book: Book) -> None:
        raise NotImplementedError

    def step(self) -> bool:
        """Deal with one order. Return False when none is left."""
        raise NotImplementedError


class Book:
    """That of a series, of a package, or of an equity's hidden orders."""

    __slots__ = (
        *("option_class", "root", "contract", "expiry", "is_put", "strike", "adjusted"),
        *("bids", "offers", "venues", "queue", "followers", "is_touched", "next_touched"),
        *("watcher", "is_noticed", "is_leg_of", "package", "stock", "is_hidden"),
    )

    def __init__(self, option_class: OptionClass, root: int, contract: int) -> None:
        self.option_class = option_class
        self.root = root
        self.contract = contract
        self.expiry = contract // codes.CONTRACT_EXPIRY
        self.is_put = contract % codes.CONTRACT_EXPIRY >= codes.CONTRACT_PUT
        self.strike = contract % codes.CONTRACT_PUT * codes.STRIKE_UNIT
        self.adjusted = False
        self.bids = BookSide(codes.Side.BUY)
        self.offers = BookSide(codes.Side.SELL)
        self.venues: dict[Venue, tuple[int, int, int, int]] = {}
        self.queue: Level | None = None  # section 9: what waits for the opening, oldest first
        self.followers: list[Waitlist] | None = None  # see price_adjust.py
        self.is_touched = False  # by the command now running
        self.next_touched: Book | None = None
        self.watcher: Watcher | None = None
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
        precedence = option_class.pro_rata and order.capacity == codes.Capacity.C
        self.enlist(order, 1)
        self.near(order.side).ladder.level_at(price, option_class.spare_levels).add(order, precedence)
        if self.stock is not None:
            self.stock.count_unpegged(order, price, 1)

    def add_to_queue(self, order: Order) -> None:
        self.enlist(order, 1)
        self.waiting().add(order, False)

    def move_to_queue(self, order: Order) -> None:
        """It keeps its priority, and with that its timers."""
        self.unlink(order)
        self.waiting().add(order, False)

    def waiting(self) -> Level:
        if self.queue is None:
            self.queue = Level()
        return self.queue

    def resting(self) -> list[Order]:
        return self.bids.ladder.orders() + self.offers.ladder.orders()

    def queued(self) -> list[Order]:
        return [] if self.queue is None else self.queue.orders()

    def remove(self, order: Order) -> None:
        self.unlink(order)
        self.enlist(order, -1)

    def unlink(self, order: Order) -> None:
        level = order.level
        assert level is not None
        level.remove(order)
        if self.stock is not None and level is not self.queue:
            self.stock.count_unpegged(order, level.price, -1)
        if level.first is None and level is not self.queue:
            self.near(order.side).ladder.remove(level)
            self.option_class.spare_levels.give(level)

    def enlist(self, order: Order, change: int) -> None:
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

    def quote_away(self, venue: Venue, bid: int, bid_qty: int, offer: int, offer_qty: int) -> None:
        if (bid != 0 and bid_qty != 0) or (offer != 0 and offer_qty != 0):
            self.venues[venue] = bid, bid_qty, offer, offer_qty
        else:
            self.venues.pop(venue, None)
        self.find_away_best()

    def find_away_best(self) -> None:
        self.bids.away_price = self.bids.away_qty = self.offers.away_price = self.offers.away_qty = 0
        for bid, bid_qty, offer, offer_qty in self.venues.values():
            self.bids.count_away(bid, bid_qty)
            self.offers.count_away(offer, offer_qty)
