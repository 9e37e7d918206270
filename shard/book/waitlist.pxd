cimport cython

from shard.book cimport order as orders
from shard.book.order cimport Order
from strikebook.wire.records.buffers cimport i64

cdef i64 _SLACK

@cython.final
cdef class Waitlist:
    cdef list entries
    cdef i64 tidy_at
    cdef bint by_expiry

    cdef int add(self, i64 key, Order order) except -1
    cdef Order first(self)
    cdef i64 first_key(self) except? -1
    cdef int drop_first(self) except -1
    cdef list current(self)
    cdef int drop_stale(self) except -1
    @cython.locals(priority=i64, order=Order)
    cdef bint is_current(self, tuple entry) except -1
