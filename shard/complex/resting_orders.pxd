cimport cython

from shard cimport order as orders
from shard.complex.package cimport Package
from shard.complex.sweep cimport Sweep
from shard.market cimport Book, Watcher
from shard.matching cimport Matcher
from shard.order cimport Order
from shard.structures.waitlist cimport Waitlist
from strikebook cimport codes
from strikebook.wire.records cimport i64

cdef class RestingPackages(Watcher):
    cdef Matcher matcher
    cdef list changed
    cdef Waitlist ready

    cdef int notice(self, Book book) except -1
    @cython.locals(book=Book, package=Package)
    cdef bint step(self) except -1
    cdef int look_at(self, Package package) except -1
    cdef int trade(self, Order order, Package package) except -1

cdef Order next_to_trade(Package package)
@cython.locals(net=i64)
cdef Order can_leg_in(Package package, i64 side)
cdef Order crossing(Book book)
