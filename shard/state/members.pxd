cimport cython

from shard cimport rejection
from shard.state.protection_buffers cimport Buffer
from shard.state.option_class cimport OptionClass
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class RiskControls:
    cdef tuple by_party, fat_fingers
    cdef i64 max_qty, max_notional
    cdef Rejection trip, block
    cdef bint operator_lockout

    cdef int set_limits(self, tuple by_party) except -1
    cdef int set_block(self, Rejection trip, bint operator_lockout) except -1

@cython.final
cdef class Firm:
    cdef object definition
    cdef i64 mpid, clearing
    cdef frozenset appointments
    cdef RiskControls controls
    cdef list accounts
    cdef set ports
    cdef bint is_suspended

    cdef int define(self, definition) except -1

@cython.final
cdef class Account:
    cdef Firm firm
    cdef OptionClass option_class
    cdef bint appointed, has_quoted
    cdef RiskControls controls
    cdef list monitors, holdings
    cdef i64 two_sided, counted_to, two_sided_ms, quote_ms

    cdef void start_day(self) noexcept
    cdef tuple tightest_limit(self, str key)
    cdef void count_two_sided(self, i64 change, i64 open_ms) noexcept

@cython.final
cdef class Port:
    cdef object definition
    cdef i64 number, capacities, mtp
    cdef Firm firm
    cdef dict firms
    cdef bint attributable, is_bulk, is_suspended
    cdef list holdings

    @cython.locals(firm=Firm)
    cpdef define(self, definition, dict firms)
    cdef Firm firm_named(self, i64 mpid)
    cdef bint allows(self, i64 capacity) noexcept
    cdef i64 capacity_for(self, i64 named, Account account) noexcept
    cdef bint is_post_only(self, i64 instruction) noexcept
