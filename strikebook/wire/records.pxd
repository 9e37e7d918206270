cimport cython
from libc.stdint cimport int64_t

ctypedef int64_t i64

cdef i64 _HEAD_WORDS, _FIRST_WORDS, _KEPT_WORDS

@cython.final
cdef class Reader:
    cdef bytes data
    cdef const i64[::1] words
    cdef readonly i64 at, end, length, kind, class_number, sequence

    cpdef bint next(self) except -1
    cdef void back(self) noexcept
    cpdef bytes record(self)

@cython.final
cdef class Writer:
    cdef bytearray buffer
    cdef i64[::1] words
    cdef i64 capacity, last
    cdef public i64 end

    cdef use(self, bytearray buffer)
    cdef i64 begin(self, i64 length, i64 kind, i64 class_number, i64 sequence) except -1
    @cython.locals(word=i64)
    cpdef copy(self, Reader reader, i64 class_number, i64 sequence)
    @cython.locals(word=i64)
    cdef copy_last(self, Writer other)
    cpdef bytes take(self)
