cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef dict _REASONS

@cython.freelist(8)
@cython.final
cdef class Rejection:
    cdef i64 cause, reason, a, b, c
    cdef bint is_firm_wide

cdef Rejection because(i64 cause, i64 a=*, i64 b=*, i64 c=*)
cdef Rejection of_trip(trip)
cdef object as_trip(Rejection why)
cdef Rejection lockout_by(i64 party)
