"""Section 2: a series' book, the away venues' quotes, and the national best. A price of zero is no quote."""

from __future__ import annotations

from shard.option_class import OptionClass
from shard.order import Order
from shard.structures.ladder import Ladder
from shard.structures.waitlist import Waitlist
from strikebook import codes

Venue = tuple[int, int, int]  # the words of its name


class BookSide:
    """The bids, or the offers: ours and the away venues'."""

    __slots__ = ("side", "ladder", "away_price", "away_qty", "shown_price", "shown_qty", "previous_close")

    def __init__(self, side: int) -> None:
        self.side = side
        self.ladder = Ladder(side)
        self.away_price = 0
        self.away_qty = 0
        self.shown_price = 0  # the national best as last published
        self.shown_qty = 0
        self.previous_close = 0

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


class Book:
    __slots__ = (
        *("option_class", "root", "contract", "expiry", "is_put", "strike", "adjusted"),
        *("bids", "offers", "venues", "followers"),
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
        self.followers: list[Waitlist] | None = None  # see following.py

    def near(self, side: int) -> BookSide:
        """Where an order of this side rests."""
        return self.bids if side == codes.Side.BUY else self.offers

    def far(self, side: int) -> BookSide:
        """What an order of this side trades against."""
        return self.offers if side == codes.Side.BUY else self.bids

    def add(self, order: Order, price: int) -> None:
        option_class = self.option_class
        option_class.last_priority += 1
        order.priority = option_class.last_priority
        precedence = option_class.pro_rata and order.capacity == codes.Capacity.C
        self.near(order.side).ladder.level_at(price).add(order, precedence)
        option_class.live_orders(order.port).add(order)

    def remove(self, order: Order) -> None:
        level = order.level
        assert level is not None
        level.remove(order)
        if level.first is None:
            self.near(order.side).ladder.remove(level)
        self.option_class.live_orders(order.port).remove(order)
        order.priority = 0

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
