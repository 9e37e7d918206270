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

    cdef void enter(self, Order order, Book book)
    @cython.locals(price=i64)
    cdef void place_remainder(self, Order order, Book book)
    cdef void post(self, Order order, Book book, i64 price)
    cdef void cancel(self, Order order, Book book, i64 reason)
    @cython.locals(order=Order)
    cdef void settle(self, Book book)
    @cython.locals(order=Order, book=Book)
    cdef void fire_timers(self, i64 until)

cdef bint may_trade_at(Order order, Book book, i64 price)
@cython.locals(available=i64)
cdef bint can_fill_whole(Order order, Book book)
