"""One entry of a bulk message while the message runs, and the prefetching of the memory that the entry needs.

A chain's books are far larger than the cache, and an entry follows one pointer after another. So each step is taken
for all of the entries together, and their waits overlap. No `fetch` changes a result.
"""

from __future__ import annotations

from shard.book.book import Book, BookSide
from shard.book.order import Quote
from shard.state.holdings import Holdings, slot_of
from shard.state.listings import Listings
from strikebook.wire import machine
from strikebook.wire.records.codec import QuoteEntryRecord


class BulkEntry:
    """The same objects are reused for every message."""

    __slots__ = ("record", "book", "book_side", "quote", "is_done", "was_withdrawn")

    def __init__(self) -> None:
        self.record = QuoteEntryRecord()
        self.book: Book | None = None
        self.book_side: BookSide | None = None  # none unless it names a listed series and a side
        self.quote: Quote | None = None
        self.is_done = self.was_withdrawn = False

    def fetch_index(self, listings: Listings) -> None:
        listings.series.prefetch(self.record.root, self.record.contract)

    def fetch_book(self, listings: Listings) -> None:
        machine.prefetch_item(listings.books, listings.series.get(self.record.root, self.record.contract))

    def fetch_sides(self) -> None:
        if self.book is not None:
            machine.prefetch(self.book.bids)
            machine.prefetch(self.book.offers)

    def fetch_quote(self, holdings: Holdings) -> None:
        if self.book_side is not None and self.book is not None:
            machine.prefetch_item(holdings.slots, slot_of(self.book, self.record.side))
            machine.prefetch(self.book_side.top)

    def fetch_neighbours(self) -> None:
        if self.book_side is not None and self.quote is not None:
            machine.prefetch(self.quote.level)
            machine.prefetch(self.quote.ahead)
            machine.prefetch(self.quote.behind)
            if self.book_side.top is not None:
                machine.prefetch(self.book_side.top.worse)

    def fetch_deeper_level(self) -> None:
        if self.book_side is not None and self.book_side.top is not None and self.book_side.top.worse is not None:
            machine.prefetch(self.book_side.top.worse.worse)
