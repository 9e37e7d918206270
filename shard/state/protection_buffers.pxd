cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Buffer:
    cdef i64 up_to, rate, least, most
    cdef Buffer above
    cdef str key, owner
    cdef i64 starts_above

    cdef Buffer tier_for(self, i64 price)
    cdef i64 of_midpoint(self, i64 bid, i64 offer) except? -1
    cdef i64 percentage(self, i64 bid, i64 offer) except? -1
