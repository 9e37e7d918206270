cimport cython

from shard.book.order cimport Order
from strikebook.wire.records.buffers cimport i64

cdef i64 _FIRST_BUCKETS, _MIX_A, _MIX_B

@cython.final
cdef class LiveOrders:
    cdef list buckets
    cdef i64 count, salt

    cdef i64 bucket_of(self, i64 id_0, i64 id_1, i64 id_2) except? -1
    @cython.locals(order=Order)
    cdef Order find(self, i64 id_0, i64 id_1, i64 id_2)
    cdef int add(self, Order order) except -1
    @cython.locals(before=Order)
    cdef int remove(self, Order order) except -1
    cdef int chain(self, Order order) except -1
    @cython.locals(order=Order)
    cdef list orders(self)
    @cython.locals(buckets=i64)
    cdef int expect(self, i64 count) except -1
    @cython.locals(order=Order)
    cdef int resize(self, i64 buckets) except -1

cdef i64 _mixed(i64 word) noexcept
