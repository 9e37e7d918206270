cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport CancelledRecord, RejectedRecord
from strikebook.wire.records.buffers cimport Reader, i64

cdef tuple BOUNDS

@cython.final
cdef class Timings:
    cdef list counts
    cdef double seconds

    @cython.locals(place=Py_ssize_t)
    cpdef add(self, double seconds)

@cython.final
cdef class Meters:
    cdef public i64 counts_after
    cdef readonly dict rejections, cancels
    cdef readonly object incidents
    cdef readonly Timings syncs, answers
    cdef RejectedRecord rejected
    cdef CancelledRecord cancelled
    cdef i64 last_sequence, last_kind

    cdef int count_rejection(self, Reader reader) except -1
    cdef int count_cancel(self, Reader reader) except -1
    cdef int count(self, dict counts, Reader reader, i64 reason) except -1
    @cython.locals(kind=i64)
    cdef int keep_incident(self, Reader reader, i64 port, i64 reason) except -1

cpdef bint is_incident(i64 reason) noexcept
