"""What saving and loading must agree on: the kinds of record, and the order of a class's waitlists."""

from __future__ import annotations

from shard.book.waitlist import Waitlist
from shard.equity.repricing import Repricer
from shard.state.option_class import OptionClass
from shard.state.stock import Stock

# These begin a book.
SERIES = 1
PACKAGE = 2
HIDDEN = 3
# These describe it.
TOPS = 4
VENUE = 5
# These begin a list of its orders.
LEVEL = 6
QUEUE = 7
# These are orders.
PLAIN = 8
DATED = 9
QUOTE = 10
COMPLEX = 11
EQUITY = 12

ORDER_WORDS = 11  # that every kind of order has
IS_DELISTED = 1
IS_ADJUSTED = 2
HAS_ADJUSTED_ORDERS = 1
TIMERS = 2  # the shard's two lists of timers are numbered before a class's own waitlists


def stock_in(option_class: OptionClass) -> Stock | None:
    if not option_class.is_equity or not option_class.books:
        return None
    book = option_class.books[0]
    return book.stock


def waitlists_of(option_class: OptionClass) -> list[Waitlist]:
    found: list[Waitlist] = []
    for book in option_class.books:
        found += book.adjusted_orders or ()
    for package in option_class.packages.values():
        found += package.buyers, package.sellers
    stock = stock_in(option_class)
    if stock is not None:
        for bound in stock.buying.bounds + stock.selling.bounds:
            found += bound.on_rise, bound.on_fall
        assert isinstance(stock.shown.trigger, Repricer)
        repricer = stock.shown.trigger
        found.append(repricer.due)
    return found
