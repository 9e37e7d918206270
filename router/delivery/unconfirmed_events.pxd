cimport cython

from strikebook.wire.cursors cimport Cursors, lowest_sequence
from strikebook.wire.machine cimport i64

cdef i64 _BATCH_OVERHEAD

@cython.final
cdef class KeptBytes:
    cdef readonly i64 size
    cdef i64 port_limit, limit

@cython.final
cdef class Unconfirmed:
    cdef readonly Cursors confirmed
    cdef readonly object batches, dropped_after
    cdef Cursors _dropped, _kept, _unrecorded
    cdef i64 _size
    cdef KeptBytes _in_all

    cpdef keep(self, bytes events, bint may_repeat)
    cdef bytes _take_oldest(self)
    cdef _count(self, i64 size)
