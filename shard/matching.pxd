cimport cython

from shard cimport allocation, price_adjust, protections
from shard.event_log cimport EventLog
from shard.market cimport Book
from shard.order cimport Order
from shard.structures.waitlist cimport Waitlist
from strikebook cimport codes
from strikebook.wire.records cimport i64

@cython.final
cdef class Matcher:
    cdef EventLog log
    cdef Waitlist timers, movable

    cdef int enter(self, Order order, Book book) except -1
    cdef int trade(self, Order order, Book book) except -1
    @cython.locals(price=i64)
    cdef int place_remainder(self, Order order, Book book) except -1
    cdef int post(self, Order order, Book book, i64 price) except -1
    cdef int cancel(self, Order order, Book book, i64 reason) except -1
    @cython.locals(order=Order)
    cdef int settle(self, Book book) except -1
    @cython.locals(order=Order, book=Book)
    cdef int fire_timers(self, i64 until) except -1

cdef bint may_trade_at(Order order, Book book, i64 price)
@cython.locals(available=i64)
cdef bint can_fill_whole(Order order, Book book)
