cimport cython

from strikebook.messages cimport codes
from strikebook._server cimport risk_monitor
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records.codec cimport TradeRecord
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class FirmMonitor:
    cdef str firm
    cdef tuple limits
    cdef RiskMonitor monitor
    cdef i64 counts_after, limits_after

@cython.final
cdef class FirmRisk:
    cdef dict monitors
    cdef set tripped
    cdef i64 rules, rules_after

    cdef int change_rules(self, i64 version, i64 sequence) except -1
    @cython.locals(each=FirmMonitor)
    cdef int set_limits(self, definition, i64 sequence) except -1
    @cython.locals(each=FirmMonitor)
    cdef int reset(self, str firm, i64 sequence) except -1
    cdef int note_trip(self, str firm) except -1
    @cython.locals(each=FirmMonitor)
    cpdef dict used(self, firm, i64 now)
    @cython.locals(each=FirmMonitor)
    cdef object save(self)
    @cython.locals(each=FirmMonitor)
    cdef int load(self, state) except -1
    @cython.locals(each=FirmMonitor)
    cdef object count(self, TradeRecord trade, i64 sequence, bint is_buyer)
    cpdef list trips_in(self, bytes events)
    cdef list trips_of(self, TradeRecord trade, i64 sequence)

@cython.locals(each=FirmMonitor)
cdef int _take_over(FirmMonitor new, limits, list earlier) except -1
