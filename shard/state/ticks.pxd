cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Ticks:
    cdef i64 small, large, large_from, highest

    cdef i64 size_at(self, i64 price) noexcept
    cpdef i64 round_back(self, i64 price, i64 side) except? -1
    cpdef i64 short_of(self, i64 price, i64 side) except? -1
