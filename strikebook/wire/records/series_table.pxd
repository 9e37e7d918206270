cimport cython

from strikebook.wire cimport machine
from strikebook.wire.records.buffers cimport i64

cdef i64 _SLOT, _MIX_A, _MIX_B

@cython.final
cdef class SeriesTable:
    cdef i64[::1] slots
    cdef i64 mask
    cdef readonly i64 count

    cdef allocate(self, i64 size)
    cdef i64 home_of(self, i64 root, i64 contract) noexcept
    cdef void prefetch(self, i64 root, i64 contract) noexcept
    cdef i64 slot_of(self, i64 root, i64 contract) noexcept
    cpdef i64 get(self, i64 root, i64 contract) noexcept
    cpdef put(self, i64 root, i64 contract, i64 value)
    @cython.locals(words=i64[::1], index=i64, at=i64, slot=i64)
    cpdef bytes save(self)
    @cython.locals(index=i64)
    cdef grow(self)
