"""Sections 1 and 9: the engine's time, and each class's queuing, opening, halts and close."""

from __future__ import annotations

from shard import opening
from shard import order as orders
from shard.event_log import EventLog
from shard.listings import Listings
from shard.market import Book
from shard.matching import Matcher
from shard.option_class import OptionClass
from shard.order import Order
from strikebook import codes
from strikebook.wire.codec import ClockRecord

# A stage is how many of the day's bells have rung.
_QUEUING = 1
_REGULAR = 2
_LATE = 3
_OVER = 4


class TradingDay:
    __slots__ = ("listings", "matcher", "log", "bells", "stage", "day_ends", "yymmdd", "next_trading_day")

    def __init__(self, listings: Listings, matcher: Matcher, log: EventLog) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = log
        self.bells = (0, 0, 0, 0)
        self.stage = _OVER
        self.day_ends = self.yymmdd = self.next_trading_day = 0

    def advance(self, clock: ClockRecord) -> None:
        if clock.yymmdd != self.yymmdd:
            self.run_until(self.day_ends)
            self.begin(clock)
        self.run_until(clock.time)

    def run_until(self, time: int) -> None:
        while self.stage < _OVER and self.bells[self.stage] <= time:
            self.move_to(self.bells[self.stage])
            self.stage += 1
            for option_class in self.listings.own_classes():
                self.follow(option_class)
        self.move_to(time)

    def move_to(self, time: int) -> None:
        self.matcher.fire_timers(time)
        self.log.instant.now = time

    def begin(self, clock: ClockRecord) -> None:
        self.bells = clock.queues, clock.opens, clock.closes, clock.closes_late
        self.stage = _OVER if clock.opens == 0 else 0
        if self.yymmdd == 0:
            # The first clock may name any time, and no bell has rung for what was set up before it.
            self.log.instant.now = clock.time
            while self.stage < _OVER and self.bells[self.stage] <= clock.time:
                self.stage += 1
        self.day_ends = clock.day_ends
        self.yymmdd = clock.yymmdd
        self.next_trading_day = clock.next_trading_day
        for option_class in self.listings.own_classes():
            option_class.open_ns = 0
            for account in option_class.accounts.values():
                account.start_day()
            self.follow(option_class)

    def halt(self, option_class: OptionClass, is_halted: bool) -> None:
        option_class.is_halted = is_halted
        self.follow(option_class)

    def follow(self, option_class: OptionClass) -> None:
        """Bring a class to where the day is."""
        in_hours = self.stage == _REGULAR or (self.stage == _LATE and option_class.closes_late)
        first_expiry = self.yymmdd if self.stage < _REGULAR or in_hours else self.next_trading_day
        if option_class.in_hours and not in_hours:
            self.close(option_class)
        if first_expiry != option_class.first_expiry:
            self.delist(option_class, first_expiry)
        option_class.in_hours = in_hours
        option_class.is_preopen = self.stage == _QUEUING
        option_class.takes_orders = in_hours or option_class.is_preopen
        if (in_hours and not option_class.is_halted) != option_class.is_open:
            option_class.set_open(not option_class.is_open)
            for book in option_class.books:
                if not option_class.is_open:
                    self.suspend(book)
                elif book.queue is not None:
                    opening.open_series(book, self.matcher)

    def suspend(self, book: Book) -> None:
        for order in orders.oldest_first(book.resting()):
            book.move_to_queue(order)
        book.followers = None
        self.matcher.touch(book)
        self.matcher.settle()

    def close(self, option_class: OptionClass) -> None:
        self.tally(option_class)
        option_class.set_open(False)
        for book in option_class.books:
            book.bids.previous_close = book.bids.national_best()
            book.offers.previous_close = book.offers.national_best()
            for order in book.resting() + book.queued():
                if book.expiry < self.next_trading_day or not self.outlives_today(order):
                    self.matcher.cancel(order, codes.Reason.EXPIRED)
            book.venues.clear()
            book.find_away_best()
            self.suspend(book)
        for account in option_class.accounts.values():
            for holdings in account.holdings:
                holdings.drop_slots()

    def outlives_today(self, order: Order) -> bool:
        """An order that is good for a date lasts to that day's end, and so goes at its close."""
        if order.tif == codes.Tif.GTD:
            return orders.expiry_of(order) != self.day_ends
        return order.tif == codes.Tif.GTC

    def delist(self, option_class: OptionClass, first_expiry: int) -> None:
        """The close has emptied these books, unless the clock jumped far past it."""
        option_class.first_expiry = first_expiry
        still_listed = []
        for book in option_class.books:
            if book.expiry >= first_expiry:
                still_listed.append(book)
            else:
                for order in book.queued():
                    self.matcher.cancel(order, codes.Reason.EXPIRED)
        option_class.books = still_listed
        self.matcher.settle()

    def tally(self, option_class: OptionClass) -> None:
        if option_class.in_hours:
            for account in option_class.accounts.values():
                if account.appointed or account.has_quoted:
                    account.count_two_sided(0, option_class.open_ms())
                    self.log.quoting(option_class, account, self.yymmdd)
