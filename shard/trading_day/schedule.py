"""Sections 1 and 9: the engine's time, and each class's queuing, opening, halts and close."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import Order
from shard.complex.complex_orders import ComplexOrders
from shard.equity import sessions
from shard.output import notices
from shard.rules.orders.matching import Matcher
from shard.state import stages
from shard.state.listings import Listings
from shard.state.option_class import OptionClass
from shard.trading_day import opening
from strikebook.messages import codes
from strikebook.wire.records.codec import ClockRecord


class TradingDay:
    __slots__ = (
        *("listings", "matcher", "log", "complex_orders"),
        *("stage_times", "stage", "day_ends", "yymmdd", "next_trading_day"),
    )

    def __init__(self, listings: Listings, matcher: Matcher, complex_orders: ComplexOrders) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = self.matcher.log
        self.complex_orders = complex_orders
        self.stage_times: tuple[int, ...] = ()
        self.stage = stages.OVER
        self.day_ends = self.yymmdd = self.next_trading_day = 0

    def advance(self, clock: ClockRecord) -> None:
        if clock.yymmdd != self.yymmdd:
            self.run_until(self.day_ends)
            self.begin(clock)
        self.run_until(clock.time)

    def run_until(self, time: int) -> None:
        while self.stage < stages.OVER and self.stage_times[self.stage] <= time:
            self.move_to(self.stage_times[self.stage])
            self.stage += 1
            for option_class in self.listings.own_classes():
                self.apply_stage(option_class)
        self.move_to(time)

    def move_to(self, time: int) -> None:
        self.matcher.fire_timers(time)
        self.log.time.now = time

    def begin(self, clock: ClockRecord) -> None:
        self.stage_times = stages.start_times(clock)
        self.stage = stages.OVER if clock.opens == 0 else 0
        if self.yymmdd == 0:
            # The first clock may name any time, so the stages before that time are skipped, and not run.
            self.log.time.now = clock.time
            while self.stage < stages.OVER and self.stage_times[self.stage] <= clock.time:
                self.stage += 1
        self.day_ends = clock.day_ends
        self.yymmdd = clock.yymmdd
        self.next_trading_day = clock.next_trading_day
        for option_class in self.listings.own_classes():
            option_class.open_ns = 0
            for account in option_class.accounts.values():
                account.start_day()
            self.apply_stage(option_class)

    def halt(self, option_class: OptionClass, is_halted: bool) -> None:
        if is_halted != option_class.is_halted:
            option_class.is_halted = is_halted
            option_class.halt_quotes = national_quotes(option_class) if is_halted else {}
            notices.of_halt(self.log, option_class)
        option_class.is_faulted &= is_halted
        self.apply_stage(option_class)

    def apply_stage(self, option_class: OptionClass) -> None:
        """Bring a class up to the day's current stage, and to its own halt or resumption."""
        if not option_class.is_equity:
            self.apply_stage_to_options(option_class)
        elif option_class.books:
            sessions.apply_stage(option_class.books[0], self.stage, self.matcher)

    def apply_stage_to_options(self, option_class: OptionClass) -> None:
        in_hours = self.stage == stages.REGULAR or (self.stage == stages.LATE and option_class.closes_late)
        first_expiry = self.yymmdd if self.stage < stages.REGULAR or in_hours else self.next_trading_day
        if option_class.in_hours and not in_hours:
            self.close(option_class)
        if first_expiry != option_class.first_expiry:
            self.delist(option_class, first_expiry)
        option_class.in_hours = in_hours
        option_class.is_preopen = stages.QUEUING <= self.stage < stages.REGULAR
        option_class.takes_orders = in_hours or option_class.is_preopen
        if (in_hours and not option_class.is_halted) != option_class.is_open:
            option_class.set_open(not option_class.is_open)
            option_class.show_status()
            if option_class.is_open:
                self.open(option_class)
            else:
                for book in all_books(option_class):
                    self.matcher.suspend(book)
        option_class.show_status()

    def open(self, option_class: OptionClass) -> None:
        self.matcher.carry_timers(option_class)
        for book in option_class.books:
            if book.queue is not None:
                opening.open_series(book, self.matcher)
        self.complex_orders.open(option_class)

    def close(self, option_class: OptionClass) -> None:
        self.tally(option_class)
        option_class.set_open(False)
        option_class.halt_quotes, option_class.drill_due = {}, {}
        for book in all_books(option_class):
            book.bids.previous_close = book.bids.national_best()
            book.offers.previous_close = book.offers.national_best()
            for order in book.resting() + book.queued():
                if book.expiry < self.next_trading_day or not self.outlives_today(order):
                    self.matcher.cancel(order, codes.Reason.EXPIRED)
                order.effective_limit = order.limit  # tomorrow's opening gives it a new one
            book.clear_away()
            self.matcher.suspend(book)
        for account in option_class.accounts.values():
            for holdings in account.holdings:
                holdings.drop_slots()

    def outlives_today(self, order: Order) -> bool:
        """An order that is good for a date lasts to that day's end, and so goes at its close."""
        if order.tif == codes.Tif.GTD:
            return order.source != codes.Source.QUOTE and orders.expiry_of(order) != self.day_ends
        return order.tif == codes.Tif.GTC

    def delist(self, option_class: OptionClass, first_expiry: int) -> None:
        """The close has emptied these books, unless the clock jumped far past it."""
        option_class.first_expiry = first_expiry
        still_listed = []
        for book in all_books(option_class):
            if book.expiry < first_expiry:
                for order in book.queued():
                    self.matcher.cancel(order, codes.Reason.EXPIRED)
                if book.package is None:
                    option_class.delisted.append(book)
                    if option_class.depth is not None:
                        option_class.depth.listed(book, False)
            elif book.package is None:
                still_listed.append(book)
        option_class.books = still_listed
        self.matcher.process_changes()

    def tally(self, option_class: OptionClass) -> None:
        if option_class.in_hours:
            for account in option_class.accounts.values():
                if account.appointed or account.has_quoted:
                    account.count_two_sided(0, option_class.open_ms())
                    self.log.quoting(option_class, account, self.yymmdd)


def national_quotes(option_class: OptionClass) -> dict[Book, tuple[int, int]]:
    """The NBBOs for the fat finger check in a halt. Equities and rules version 1 have no such check."""
    quotes = {}
    if not option_class.is_equity and option_class.rules >= codes.Rules.CORRECTED:
        for book in option_class.books:
            if book.bids.national_best() != 0 or book.offers.national_best() != 0:
                quotes[book] = book.bids.national_best(), book.offers.national_best()
    return quotes


def all_books(option_class: OptionClass) -> list[Book]:
    """The books of the class's series, and then the books of its packages."""
    books = list(option_class.books)
    for package in option_class.packages.values():
        books.append(package.book)
    return books
