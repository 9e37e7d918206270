cimport cython

from shard.state.package cimport Package
from shard.state.stock cimport Stock
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order, Quote
from shard.book.ladder cimport Ladder
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class AwayQuote:
    cdef i64 venue_0, venue_1, venue_2, bid, bid_qty, offer, offer_qty
    cdef AwayQuote later

@cython.final
cdef class BookSide(Ladder):
    cdef i64 away_price, away_qty, shown_price, shown_qty, previous_close, last_quoted

    cdef i64 national_best(self) noexcept
    cdef bint improves(self, i64 price, i64 other) noexcept
    cdef void count_away(self, i64 price, i64 qty) noexcept
    cdef bint refresh_shown(self) noexcept

cdef class BookTrigger:
    cdef bint is_pending

    cdef int notice(self, Book book) except -1
    cdef bint step(self) except -1

@cython.final
cdef class Book:
    cdef OptionClass option_class
    cdef BookSide bids, offers
    cdef i64 root, contract, strike
    cdef int expiry, place
    cdef bint is_put, adjusted, is_changed, is_noticed, is_hidden
    cdef Book next_changed
    cdef BookTrigger trigger
    cdef Package package
    cdef Stock stock
    cdef Level queue
    cdef list adjusted_orders
    cdef AwayQuote away
    cdef dict is_leg_of

    cdef BookSide near(self, i64 side)
    cdef BookSide far(self, i64 side)
    cdef int add(self, Order order, i64 price) except -1
    cdef bint is_displayed(self) noexcept
    cdef int show_reduction(self, Order order, i64 qty) except -1
    cdef int add_to_queue(self, Order order) except -1
    cdef int move_to_queue(self, Order order) except -1
    cdef Level waiting(self)
    cdef list resting(self)
    cdef list queued(self)
    cdef int remove(self, Order order) except -1
    @cython.locals(level=Level)
    cdef int unlink(self, Order order) except -1
    @cython.locals(quote=Quote)
    cdef int set_live(self, Order order, i64 change) except -1
    @cython.locals(level=Level)
    cdef int reduce(self, Order order, i64 qty) except -1
    @cython.locals(last=AwayQuote, quote=AwayQuote, count=i64)
    cdef AwayQuote away_quote_of(self, i64 venue_0, i64 venue_1, i64 venue_2)
    cdef int quote_away(self, AwayQuote quote, i64 bid, i64 bid_qty, i64 offer, i64 offer_qty) except -1
    @cython.locals(before=AwayQuote)
    cdef int withdraw_away(self, AwayQuote quote) except -1
    cdef int clear_away(self) except -1
    cdef int find_away_best(self) except -1
