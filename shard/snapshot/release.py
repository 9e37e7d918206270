"""Takes apart a class that has moved to another shard. It breaks each reference cycle, since none is collected."""

from __future__ import annotations

from shard.book.book import Book
from shard.snapshot import parts
from shard.state.listings import Listings
from shard.state.option_class import OptionClass


def release(option_class: OptionClass, listings: Listings) -> None:
    option_class.depth = None  # its orders are still displayed, by the other shard
    for package in list(option_class.packages.values()):
        empty(package.book)
        package.retire_if_empty()
    stock = parts.stock_in(option_class)
    if stock is not None:
        empty(stock.hidden)
        stock.hidden.stock = None
    for book in option_class.books + option_class.delisted:
        empty(book)
        book.stock = book.trigger = None
        listings.remove_book(book)
    for account in option_class.accounts.values():
        account.firm.accounts.remove(account)
        for holdings in account.holdings:
            holdings.drop_slots()
            port = listings.port_numbered(holdings.port)
            port.holdings.remove(holdings)
        account.holdings = []
    option_class.books, option_class.delisted = [], []
    option_class.accounts, option_class.by_port, option_class.recent = {}, {}, None
    option_class.halt_quotes, option_class.drill_due = {}, {}
    listings.remove_class(option_class)


def empty(book: Book) -> None:
    """Remove all orders, without events. That makes them stale on every waitlist, including the shard's timers."""
    for order in book.resting() + book.queued():
        book.remove(order)
    book.adjusted_orders = None
