cimport cython

from router.delivery.pending_requests cimport PendingRequest
from router.reference.firm_risk cimport FirmRisk
from strikebook.wire.records.buffers cimport Reader
from strikebook.wire.records.codec cimport TradeRecord

@cython.final
cdef class TripDetector:
    cdef FirmRisk firm_risk
    cdef readonly list trips

    cdef bint has_limits(self) except -1
    cdef int count(self, TradeRecord trade, Reader reader, PendingRequest cause) except -1
    cpdef count_held(self, PendingRequest cause)
