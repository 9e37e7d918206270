cimport cython

from router.delivery.unconfirmed_events cimport Unconfirmed
from strikebook.wire.cursors cimport Cursors
from strikebook.wire.machine cimport i64

cdef i64 _BATCH_OVERHEAD

@cython.final
cdef class Outboxes:
    cdef readonly object settled, unconfirmed
    cdef readonly i64 size

cdef class Outbox:
    cdef readonly object batches
    cdef readonly i64 size
    cdef public object lost_after
    cdef public bint missed
    cdef readonly Unconfirmed unconfirmed
    cdef public bytes beyond
    cdef Outboxes _shared
    cdef Cursors _acknowledged, _unrecorded, _skip

    cpdef bytes add(self, bytes events)
    cdef acknowledge_oldest(self)
    cpdef bytes _keep(self, bytes events)
    cdef bytes _take_oldest(self)
    cdef _count(self, i64 size)
