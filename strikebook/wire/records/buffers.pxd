cimport cython

from strikebook.wire cimport machine
from strikebook.wire.machine cimport i64

cdef i64 _HEAD_WORDS, _FIRST_WORDS, _KEPT_WORDS

@cython.final
cdef class Reader:
    cdef bytes data
    cdef const i64[::1] words
    cdef readonly Py_ssize_t at, end, length, kind, class_number, sequence

    cpdef bint next(self) except -1
    cdef i64 revision(self) noexcept
    cdef void back(self) noexcept
    cpdef bytes record(self)

@cython.final
cdef class Writer:
    cdef bytearray buffer
    cdef i64[::1] words
    cdef Py_ssize_t capacity, last
    cdef public Py_ssize_t end

    cdef use(self, bytearray buffer)
    cdef i64 begin(self, i64 length, i64 kind, i64 class_number, i64 sequence) except -1
    cpdef int copy(self, Reader reader, i64 class_number, i64 sequence) except -1
    cdef int copy_last(self, Writer other) except -1
    cdef int grow(self, i64 length) except -1
    cpdef bytes take(self)

@cython.locals(reader=Reader, writer=Writer)
cpdef bytes of_kind(bytes records, i64 kind)
