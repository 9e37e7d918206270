cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport Reader, Writer, i64
from strikebook.wire.records.series_table cimport SeriesTable

@cython.final
cdef class Cursors:
    cdef SeriesTable table
    cdef readonly list classes
    cdef readonly i64 highest

    cpdef i64 of(self, i64 class_number) except? -1
    @cython.locals(old=i64)
    cpdef int reach(self, i64 class_number, i64 sequence) except -1
    @cython.locals(number=i64, sequence=i64)
    cpdef advance(self, bytes events)
    cpdef merge(self, Cursors other)
    cpdef bint covers(self, bytes events) except -1
    cpdef Cursors copy(self)
    @cython.locals(writer=Writer)
    cpdef bytes unseen(self, bytes events)

@cython.locals(lowest=i64)
cpdef i64 lowest_sequence(bytes events) except? -1
