cimport cython

from shard.book.order cimport Order
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class SizeHeap:
    cdef list orders

    cdef Order largest(self)
    cdef int add(self, Order order) except -1
    @cython.locals(last=Order)
    cdef int remove(self, Order order) except -1
    @cython.locals(parent=Order)
    cdef int rise(self, Order order, i64 rank) except -1
    @cython.locals(rank=i64, below=i64)
    cdef int sink(self, Order order) except -1
    cdef int place(self, Order order, i64 rank) except -1

cdef bint _comes_before(Order one, Order other) noexcept
