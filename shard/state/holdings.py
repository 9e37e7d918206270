"""One firm's live orders and quotes through one port in one class. A mass cancel visits only these."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard.book import order as orders
from shard.book.live_orders import LiveOrders
from shard.book.order import Order, Quote
from shard.state.members import Account
from strikebook.messages import codes

if TYPE_CHECKING:
    from shard.book.book import Book


class Holdings:
    __slots__ = ("port", "account", "orders", "bids", "slots", "next_on_port")

    def __init__(self, port: int, account: Account, salt: int, next_on_port: Holdings | None) -> None:
        self.port = port
        self.account = account
        self.orders = LiveOrders(salt)
        self.bids: list[Quote] = []  # each bid's twin is the offer
        self.slots: list[Quote | None] = []  # the bids and offers again, by `slot_of`
        self.next_on_port = next_on_port  # the holdings of the port's next firm

    def quote_in(self, book: Book, side: int) -> Quote:
        """The slot's quote, whether or not it rests."""
        slot = slot_of(book, side)
        if slot >= len(self.slots) or self.slots[slot] is None:
            self.open_slots(book)
        quote = self.slots[slot]
        assert quote is not None
        return quote

    def open_slots(self, book: Book) -> None:
        bid, offer = self.new_quote(book, codes.Side.BUY), self.new_quote(book, codes.Side.SELL)
        bid.twin, offer.twin = offer, bid
        self.bids.append(bid)
        self.slots += [None] * (slot_of(book, codes.Side.SELL) + 1 - len(self.slots))
        self.slots[slot_of(book, codes.Side.BUY)], self.slots[slot_of(book, codes.Side.SELL)] = bid, offer

    def new_quote(self, book: Book, side: int) -> Quote:
        quote = Quote()
        orders.unplaced(quote)
        quote.port = self.port
        quote.account = self.account
        quote.book = book
        quote.side = side
        quote.expires = 0
        quote.tif = codes.Tif.DAY
        quote.source = codes.Source.QUOTE
        quote.may_adjust = False
        return quote

    def live(self) -> list[Order]:
        return self.orders.orders() + self.live_quotes()

    def live_quotes(self) -> list[Order]:
        found: list[Order] = []
        for bid in self.bids:
            if bid.level is not None:
                found.append(bid)
            if bid.twin is not None and bid.twin.level is not None:
                found.append(bid.twin)
        return found

    def named(self, id_0: int, id_1: int, id_2: int) -> list[Order]:
        """The order with this id, and the quotes that a message with this id set last."""
        order = self.orders.find(id_0, id_1, id_2)
        found = [] if order is None else [order]
        for quote in self.live_quotes():
            if quote.id_0 == id_0 and quote.id_1 == id_1 and quote.id_2 == id_2:
                found.append(quote)
        return found

    def drop_slots(self) -> None:
        """Call this once no quote rests. Twins point at each other, and a shard does not collect reference cycles."""
        for bid in self.bids:
            bid.twin = None
        self.bids.clear()
        self.slots.clear()


def slot_of(book: Book, side: int) -> int:
    return 2 * book.place + (side != codes.Side.BUY)
