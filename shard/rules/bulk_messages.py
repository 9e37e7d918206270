"""Section 7: a market maker's bids and offers, many to a message."""

from __future__ import annotations

from shard import rejection
from shard.book.book import Book
from shard.book.order import Quote
from shard.output.event_log import EventLog
from shard.rejection import Rejection
from shard.rules import protections, risk
from shard.rules.bulk_entry import BulkEntry
from shard.rules.orders import checks, price_adjust
from shard.rules.orders.matching import Matcher
from shard.state.holdings import Holdings
from shard.state.listings import Listings
from shard.state.members import Account, Port
from shard.state.option_class import OptionClass
from strikebook.messages import codes
from strikebook.messages.limits import MAX_BULK_ENTRIES
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import QuoteEntryRecord, QuoteRecord


class BulkMessages:
    __slots__ = ("listings", "matcher", "log", "entries")

    def __init__(self, listings: Listings, matcher: Matcher, log: EventLog) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = log
        self.entries = [BulkEntry() for _ in range(MAX_BULK_ENTRIES)]

    def run(self, message: QuoteRecord, reader: Reader) -> None:
        """A message for two classes comes to every shard, since each may hold a quote that it must remove."""
        port = self.listings.port_numbered(message.port)
        home = self.listings.owned(message.home)
        why = None if home is None else self.check_whole(message, reader, port, home)
        if home is not None and why is None:
            self.log.accepted(message, home, self.log.sequence * codes.ORDER_IDS_PER_COMMAND, None)
            self.update(message, port, home.holdings_for(port, message.firm), home)
        else:
            if home is not None and why is not None:
                self.log.rejected(message, home, 0, why)
            self.remove_quotes_named(message, reader, port)

    def check_whole(self, message: QuoteRecord, reader: Reader, port: Port, home: OptionClass) -> Rejection | None:
        if not port.is_bulk:
            return rejection.because(codes.Cause.WRONG_PORT)
        if home.is_equity:
            return rejection.because(codes.Cause.OPTIONS_ONLY)
        if message.entries > home.bulk_entries:
            return rejection.because(codes.Cause.TOO_MANY_ENTRIES, message.entries, home.bulk_entries)
        if message.entries == 0:
            return rejection.because(codes.Cause.NO_ENTRIES)
        if reader.class_number == codes.EVERY_CLASS:
            return rejection.because(codes.Cause.TWO_CLASSES)
        if message.capacity == codes.Capacity.C:
            return rejection.because(codes.Cause.CUSTOMER_QUOTE)
        why = (
            checks.within_rate(message)
            or checks.sender(message, port, message.firm, message.capacity, message.instruction)
            or self.read_entries(message, reader)
        )
        if why is not None or home.number == codes.NO_CLASS:  # where nothing is listed, each entry says so
            return why
        account = home.holdings_for(port, message.firm).account
        return checks.capacity_on_port(port.capacity_for(message.capacity, account), port) or checks.appointment(
            account, True, port.is_post_only(message.instruction)
        )

    def entry(self, number: int) -> BulkEntry:
        return self.entries[number]

    def read_entries(self, message: QuoteRecord, reader: Reader) -> Rejection | None:
        self.find_books(message, reader)
        for number in range(message.entries):
            entry = self.entry(number)
            entry.book_side = None
            if entry.book is not None and checks.side(entry.record.side) is None:
                entry.book_side = entry.book.near(entry.record.side)
                if entry.book_side.last_quoted == self.log.sequence:
                    return rejection.because(codes.Cause.ENTRY_TWICE, number + 1)
                entry.book_side.last_quoted = self.log.sequence
        return None

    def find_books(self, message: QuoteRecord, reader: Reader) -> None:
        for number in range(message.entries):
            entry = self.entry(number)
            entry.record.read(reader, number)
            entry.fetch_index(self.listings)
        for number in range(message.entries):
            self.entry(number).fetch_book(self.listings)
        for number in range(message.entries):
            entry = self.entry(number)
            entry.book = self.listings.find(entry.record.root, entry.record.contract)
            entry.fetch_sides()

    def find_quotes(self, message: QuoteRecord, holdings: Holdings) -> None:
        for number in range(message.entries):
            self.entry(number).fetch_quote(holdings)
        for number in range(message.entries):
            entry = self.entry(number)
            if entry.book_side is not None and entry.book is not None and checks.listed(entry.book) is None:
                entry.quote = holdings.quote_in(entry.book, entry.record.side)
            else:
                entry.quote = None
            entry.fetch_neighbours()
        for number in range(message.entries):
            self.entry(number).fetch_deeper_level()

    def update(self, message: QuoteRecord, port: Port, holdings: Holdings, home: OptionClass) -> None:
        """Old quotes go before any new one comes, so that a two-sided move cannot meet itself."""
        post_only, account = port.is_post_only(message.instruction), holdings.account
        self.find_quotes(message, holdings)
        for number in range(message.entries):
            self.withdraw_old_quote(self.entry(number), message)
        for number in range(message.entries):
            entry = self.entry(number)
            if entry.is_done:
                continue
            if self.log.tracer is not None:
                self.log.tracer.begin_entry(entry.quote)
            why = check_entry(entry, post_only, account)
            if self.log.tracer is not None:
                self.log.tracer.end_entry(entry.quote, entry.record.qty)
            if why is None:
                self.enter(entry, number, message, port)
            else:
                self.log.rejected_entry(message, home, entry.record, number, why)
                if entry.was_withdrawn and entry.quote is not None and entry.book is not None:
                    self.log.cancelled(entry.quote, entry.book, entry.quote.left, codes.Reason.UPDATE_REJECTED)

    def withdraw_old_quote(self, entry: BulkEntry, message: QuoteRecord) -> None:
        book, quote, record = entry.book, entry.quote, entry.record
        entry.is_done = entry.was_withdrawn = False
        if book is None or quote is None:
            return
        entry.is_done = record.qty == 0
        if quote.level is None:
            return
        if self.log.tracer is not None and record.qty != 0:
            self.log.tracer.replaced(quote, keeps_its_place(quote, book, record))
        if record.qty == 0:
            self.matcher.cancel(quote, codes.Reason.USER)
        elif keeps_its_place(quote, book, record):
            entry.is_done = True
            quote.id_0, quote.id_1, quote.id_2 = message.id_0, message.id_1, message.id_2
            if record.expires != quote.expires:
                set_expiry(quote, record.expires)
                self.matcher.await_expiry(quote)
            self.matcher.keep_place(quote, book, record.qty, record.qty)
        else:
            entry.was_withdrawn = True
            book.remove(quote)
            self.matcher.mark_changed(book)

    def enter(self, entry: BulkEntry, number: int, message: QuoteRecord, port: Port) -> None:
        quote, book = entry.quote, entry.book
        assert quote is not None and book is not None
        quote.order_id = self.log.sequence * codes.ORDER_IDS_PER_COMMAND + number + 1
        quote.id_0, quote.id_1, quote.id_2 = message.id_0, message.id_1, message.id_2
        quote.qty = quote.left = entry.record.qty
        quote.limit = quote.effective_limit = entry.record.price
        set_expiry(quote, entry.record.expires)
        quote.capacity = port.capacity_for(message.capacity, quote.account)
        quote.post_only = port.is_post_only(message.instruction)
        quote.mtp = port.mtp
        quote.account.has_quoted = True
        quote.attributable = port.attributable
        self.matcher.enter_or_queue(quote, book)

    def remove_quotes_named(self, message: QuoteRecord, reader: Reader, port: Port) -> None:
        """A failed update removes the old quote: its owner has shown that it no longer wants that price."""
        firm = port.firm_named(message.firm)
        first = self.entries[0]
        record = first.record
        for number in range(message.entries):
            record.read(reader, number)
            book = self.listings.find(record.root, record.contract)
            if firm is None or book is None or checks.side(record.side) is not None:
                continue
            holdings = book.option_class.find_holdings(port.number, firm)
            quote = None if holdings is None else holdings.quote_in(book, record.side)
            if quote is not None and quote.level is not None:
                self.matcher.cancel(quote, codes.Reason.UPDATE_REJECTED)


def set_expiry(quote: Quote, expires: int) -> None:
    """A quote is cancelled at the close, even if it expires later."""
    quote.expires = expires
    quote.tif = codes.Tif.DAY if expires == 0 else codes.Tif.GTD


def keeps_its_place(quote: Quote, book: Book, record: QuoteEntryRecord) -> bool:
    if record.price != quote.limit or not 0 < record.qty <= quote.left or risk.is_tripped(quote.account):
        return False
    if checks.quote_expiry(record.expires, book.option_class.time.now) is not None:
        return False
    return not (book.option_class.is_open and price_adjust.reaches_away(book, record.side, record.price))


def check_entry(entry: BulkEntry, post_only: bool, account: Account) -> Rejection | None:
    book, record = entry.book, entry.record
    if book is None:
        return checks.listed(book)
    option_class = book.option_class
    why = (
        checks.listed(book)
        or checks.quantity(record.qty)
        or checks.limit_price(record.price, option_class.ticks)
        or checks.side(record.side)
        or checks.quote_expiry(record.expires, option_class.time.now)
        or checks.hours(option_class, codes.Tif.DAY)
        or risk.check(account, book, record.qty, record.price)
    )
    if why is not None or not option_class.is_open:
        return why
    why = protections.beyond_the_nbo(option_class.bulk_fat_finger, account, book, record.side, record.price)
    if why is None and post_only:
        return price_adjust.would_take(book, record.side, record.price)
    return why
