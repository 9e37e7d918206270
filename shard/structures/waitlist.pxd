cimport cython

from shard.order cimport Order
from strikebook.wire.records cimport i64

cdef i64 _SLACK

@cython.final
cdef class Waitlist:
    cdef list entries
    cdef i64 tidy_at

    cdef void add(self, i64 key, Order order)
    cdef Order first(self)
    cdef i64 first_key(self)
    cdef void drop_first(self)
    cdef void drop_stale(self)

@cython.locals(priority=i64, order=Order)
cdef bint _is_current(tuple entry)
