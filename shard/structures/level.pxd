cimport cython

from shard.order cimport Order
from shard.structures.size_heap cimport SizeHeap
from strikebook.wire.records cimport i64

@cython.final
cdef class Level:
    cdef i64 price, qty, height
    cdef Order first, last, last_with_precedence
    cdef SizeHeap by_size
    cdef Level worse, better

    cdef int add(self, Order order, bint precedence) except -1
    cdef int remove(self, Order order) except -1
    cdef int reduce(self, Order order, i64 qty) except -1
    cdef void join(self, Order ahead, Order behind) noexcept
    cdef SizeHeap pool(self)
