cimport cython

from shard.book.book cimport Book, BookSide, BookTrigger
from shard.book.order cimport Order
from shard.book.level cimport Level
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class Leg:
    cdef Book book
    cdef i64 side, ratio, price

    cdef bint can_trade(self, Level level, i64 qty) noexcept

@cython.final
cdef class Package:
    cdef tuple terms
    cdef list legs, failed_attempt
    cdef i64 largest_ratio
    cdef Book book
    cdef Waitlist buyers, sellers

    @cython.locals(leg=Leg)
    cdef int measure(self) except -1
    cdef int forget_waiting(self) except -1
    cdef Waitlist waiting(self, i64 side)
    cdef int wait_to_leg(self, Order order) except -1
    @cython.locals(leg=Leg)
    cdef Book first_leg(self)
    @cython.locals(leg=Leg, net=i64)
    cdef i64 synthetic(self, i64 side) except? -1
    @cython.locals(leg=Leg, net=i64)
    cdef i64 legging_price(self, i64 side) except? -1
    @cython.locals(leg=Leg)
    cdef int register(self, BookTrigger trigger) except -1
    @cython.locals(leg=Leg)
    cdef int retire_if_empty(self) except -1
    cdef bint refresh_shown(self) noexcept
    @cython.locals(leg=Leg, at=i64, unused=i64)
    cdef int write_legs(self, Writer writer, i64 times) except -1

@cython.locals(price=i64, qty=i64)
cdef bint _refresh(BookSide book_side) noexcept
