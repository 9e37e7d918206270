cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _WHOLE_ORDER, _DAY, _NEW_YORK_MIDNIGHT

@cython.final
cdef class Totals:
    cdef i64 volume, count
    cdef object notional, share

    cdef int add(self, i64 volume, notional, i64 count, share) except -1

@cython.final
cdef class RiskMonitor:
    cdef object limits
    cdef readonly i64 by
    cdef i64 window, day, latest
    cdef Totals totals
    cdef dict by_time
    cdef list times

    cpdef clear(self)
    cpdef count(self, i64 time, i64 price, i64 qty, i64 size, i64 legs, i64 rules)
    @cython.locals(totals=Totals)
    cdef Totals moment(self, i64 time)
    @cython.locals(old=Totals)
    cdef int forget_through(self, i64 time) except -1
    cpdef reached(self)
    @cython.locals(used=Totals, then=Totals)
    cpdef dict used(self, i64 now)

cdef i64 day_of(i64 time) noexcept
@cython.locals(monitor=RiskMonitor, source=RiskMonitor)
cpdef RiskMonitor monitor_for(limits, i64 by, list earlier)
cpdef RiskMonitor restored(limits, i64 by, counts)
