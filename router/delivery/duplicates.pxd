cimport cython

from strikebook.wire.cursors cimport Cursors
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class DuplicateFilter:
    cdef readonly list by_shard
    cdef readonly Cursors by_class

    @cython.locals(by_shard=i64)
    cdef bint is_duplicate(self, Reader event, i64 shard) except -1
    @cython.locals(by_shard=i64)
    cpdef i64 routed_through(self, i64 class_number, i64 shard) except -1
    @cython.locals(by_shard=i64)
    cdef i64 highest_routed(self, i64 shard) except -1
    @cython.locals(by_shard=i64)
    cdef int advance(self, i64 shard, i64 through) except -1
