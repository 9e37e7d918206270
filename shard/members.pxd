cimport cython

from strikebook.wire.records cimport i64

@cython.final
cdef class Firm:
    cdef public i64 mpid, clearing

@cython.final
cdef class Port:
    cdef Firm firm
    cdef dict firms
    cdef i64 capacities
    cdef bint attributable

    cdef Firm firm_named(self, i64 mpid)
    cdef bint allows(self, i64 capacity) noexcept
