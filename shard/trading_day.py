"""Section 1: the engine's time, the regular hours, and the close."""

from __future__ import annotations

from shard import rejection
from shard.market import Book, BookSide
from shard.matching import Matcher
from shard.rejection import Rejection
from strikebook import codes
from strikebook.wire.codec import ClockRecord


class TradingDay:
    __slots__ = ("matcher", "books", "closes", "is_open", "first_expiry")

    def __init__(self, matcher: Matcher, books: list[Book]) -> None:
        self.matcher = matcher
        self.books = books
        self.closes = 0  # zero when no close is to come on this day
        self.is_open = False
        self.first_expiry = 0  # as yymmdd; earlier ones have expired

    def advance(self, clock: ClockRecord) -> None:
        if 0 < self.closes <= clock.time:
            self.matcher.fire_timers(self.closes)
            self.matcher.log.now = self.closes
            for book in self.books:
                self.close(book)
        self.matcher.fire_timers(clock.time)
        self.matcher.log.now = clock.time
        self.closes = clock.closes if clock.time < clock.closes else 0
        self.is_open = clock.opens <= clock.time < clock.closes
        self.first_expiry = clock.yymmdd if clock.time < clock.closes else clock.yymmdd + 1

    def close(self, book: Book) -> None:
        book.bids.previous_close = book.bids.national_best()
        book.offers.previous_close = book.offers.national_best()
        self.expire(book, book.bids)
        self.expire(book, book.offers)
        book.followers = None
        book.venues.clear()
        book.find_away_best()
        self.matcher.settle(book)

    def expire(self, book: Book, half: BookSide) -> None:
        while half.ladder.best is not None and half.ladder.best.first is not None:
            self.matcher.cancel(half.ladder.best.first, book, codes.Reason.EXPIRED)

    def check_listed(self, book: Book | None) -> Rejection | None:
        if book is None:
            return rejection.because(codes.Cause.NOT_LISTED)
        if book.expiry < self.first_expiry:
            return rejection.because(codes.Cause.SERIES_EXPIRED)
        return None

    def check_open(self) -> Rejection | None:
        return None if self.is_open else rejection.because(codes.Cause.MARKET_CLOSED)
