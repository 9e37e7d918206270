cimport cython

from shard.order cimport Order
from strikebook.wire.records cimport i64

@cython.final
cdef class SizeHeap:
    cdef list orders

    cdef Order largest(self)
    cdef void add(self, Order order)
    @cython.locals(last=Order)
    cdef void remove(self, Order order)
    @cython.locals(parent=Order)
    cdef void rise(self, Order order, i64 rank)
    @cython.locals(rank=i64, below=i64)
    cdef void sink(self, Order order)
    cdef void place(self, Order order, i64 rank)

cdef bint _comes_before(Order one, Order other) noexcept
