cimport cython

from shard.book cimport order as orders
from shard.state.package cimport Leg, Package
from shard.complex.complex_matcher cimport ComplexMatcher
from shard.book.book cimport Book, BookTrigger
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport Order
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef class RestingPackages(BookTrigger):
    cdef Matcher matcher
    cdef list changed, ready
    cdef i64 count

    cdef int notice(self, Book book) except -1
    @cython.locals(priority=i64, package=Package)
    cdef bint step(self) except -1
    @cython.locals(book=Book, package=Package)
    cdef int begin_round(self) except -1
    cdef int look_at(self, Package package) except -1
    cdef bint trade(self, Order order, Package package) except -1

cdef Order next_to_trade(Package package)
@cython.locals(net=i64)
cdef Order can_leg_in(Package package, i64 side)
@cython.locals(later=Order)
cdef Order crossing(Package package)
@cython.locals(leg=Leg)
cdef list attempt(Order order, Package package)
cdef i64 _edge(Level best) noexcept
