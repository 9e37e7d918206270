cimport cython

from shard.rules cimport match_trade_prevention as mtp
from shard.state.package cimport Leg
from shard.book.book cimport BookSide
from shard.book.order cimport Order
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class LegCursor:
    cdef Leg leg
    cdef Order order, next, first_own, obstacle
    cdef BookSide far
    cdef Level level
    cdef i64 qty, customers, next_left, prices_used, last_price
    cdef set skipped
    cdef object own_in_pool

    cdef int refresh(self) except -1
    cdef int move_to(self, Level level) except -1
    cdef int point_to(self, Order resting) except -1
    cdef Order in_queue(self, Order resting)
    @cython.locals(resting=Order, left=i64, customers=i64, contracts=i64)
    cdef i64 through_customers(self, i64 most) except? -1
    @cython.locals(resting=Order, left=i64, contracts=i64)
    cdef i64 before_own(self, i64 most) except? -1
    cdef int consume(self, i64 contracts) except -1
    cdef int skip(self, Order own) except -1
    cdef int leave_if_empty(self) except -1
    cdef void count_price(self, i64 price) noexcept
    cdef bint has_used_its_prices(self) noexcept
    @cython.locals(taken=tuple, other=tuple, bid=tuple, offer=tuple, away=tuple)
    cdef object market(self)
