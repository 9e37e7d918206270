"""Reads a few commands ahead of the engine, and asks for the memory that their orders and cancels will need.

The prefetcher does for single orders what `bulk_entry` does for quotes. Nothing here changes a result.
"""

from __future__ import annotations

from shard.book.book import Book
from shard.state.holdings import Holdings
from shard.state.listings import Listings
from shard.state.option_class import OptionClass
from strikebook.messages import codes
from strikebook.wire import machine
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import OrderCommandRecord

_AHEAD = 16  # commands
_FEW_SERIES = 4096  # so few books stay in the cache without prefetching
_ORDER_WORDS = 8  # at least


class UpcomingCommand:
    __slots__ = ("record", "class_number", "option_class", "book", "holdings")

    def __init__(self) -> None:
        self.record = OrderCommandRecord()
        self.class_number = 0
        self.option_class: OptionClass | None = None
        self.book: Book | None = None
        self.holdings: Holdings | None = None

    def fetch_book(self, listings: Listings) -> None:
        machine.prefetch_item(listings.books, listings.series.get(self.record.root, self.record.contract))
        self.option_class = listings.owned(self.class_number)
        if self.option_class is not None:
            machine.prefetch(self.option_class.recent)
            machine.prefetch(self.option_class.ticks)
            machine.prefetch(self.option_class.spare_levels)

    def fetch_sides(self, listings: Listings) -> None:
        self.book = listings.find(self.record.root, self.record.contract)
        if self.book is not None:
            machine.prefetch(self.book.bids)
            machine.prefetch(self.book.offers)
        self.holdings = None if self.option_class is None else self.option_class.recent
        if self.holdings is not None:
            machine.prefetch(self.holdings.account)
            machine.prefetch(self.holdings.orders)

    def fetch_levels(self) -> None:
        if self.book is not None:
            machine.prefetch(self.book.bids.top)
            machine.prefetch(self.book.offers.top)
        if self.holdings is not None:
            bucket = self.holdings.orders.bucket_of(self.record.id_0, self.record.id_1, self.record.id_2)
            machine.prefetch_item(self.holdings.orders.buckets, bucket)
        self.option_class = self.book = self.holdings = None


class Prefetcher:
    __slots__ = ("listings", "reader", "commands_ahead")

    def __init__(self, listings: Listings) -> None:
        self.listings = listings
        self.reader = Reader(b"")
        self.commands_ahead = [UpcomingCommand() for _ in range(_AHEAD)]

    def start_batch(self, records: bytes) -> int:
        """Return the word of the batch at which to call `look_ahead`."""
        if self.listings.series.count <= _FEW_SERIES:
            return len(records)
        self.reader = Reader(records)
        return 0

    def look_ahead(self) -> int:
        """Prefetch for the next few commands. Return the word of the batch at which to call this again."""
        found = 0
        for _ in range(_AHEAD):
            if not self.reader.next():
                break
            is_single = self.reader.kind == codes.Kind.ORDER or self.reader.kind == codes.Kind.CANCEL
            if is_single and self.reader.length >= _ORDER_WORDS:
                upcoming = self.upcoming(found)
                found += 1
                upcoming.record.read(self.reader)
                self.listings.series.prefetch(upcoming.record.root, upcoming.record.contract)
                machine.prefetch_item(self.listings.classes, self.reader.class_number)
                upcoming.class_number = self.reader.class_number
        for number in range(found):
            self.upcoming(number).fetch_book(self.listings)
        for number in range(found):
            self.upcoming(number).fetch_sides(self.listings)
        for number in range(found):
            self.upcoming(number).fetch_levels()
        return self.reader.at + self.reader.length

    def upcoming(self, number: int) -> UpcomingCommand:
        return self.commands_ahead[number]
