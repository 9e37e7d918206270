cimport cython

from strikebook.wire.records.buffers cimport i64

cdef i64 _MODULUS

@cython.locals(mixed=i64)
cpdef i64 net_hash(i64 series, i64 qty) noexcept

@cython.final
cdef class Count:
    cdef i64 rows, net_hash

@cython.locals(count=Count)
cdef Count _count(i64 rows, i64 hashed)

@cython.final
cdef class RangeTally:
    cdef i64 first_time, last_time, trades, quoting, packages
    cdef dict classes, parties

    @cython.locals(hashed=i64)
    cpdef add_trade(self, i64 time, object class_number, i64 series, i64 qty, object buyer, object seller)
    cdef int add_time(self, i64 time) except -1
    @cython.locals(count=Count)
    cpdef as_range(self, number, previous)

@cython.locals(count=Count)
cdef int _add(dict counts, object key, i64 hashed) except -1
