cimport cython

from shard.book.order cimport Order
from shard.book.size_heap cimport SizeHeap
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Pool:
    cdef SizeHeap by_size
    cdef i64 market_makers
    cdef dict with_modifier

    cdef int add(self, Order order) except -1
    cdef int remove(self, Order order) except -1
    cdef int note_modifier(self, Order order) except -1
