cimport cython

cdef Py_ssize_t _LONGEST_HEAD
cdef bytes _START, _LENGTH_START, _TRAILER_START
cdef str _HEAD
cdef list _TRAILERS

@cython.final
cdef class Framer:
    cdef bytes _data
    cdef Py_ssize_t _at, _lacks
    cdef list _pieces

    @cython.locals(
        data=bytes, start=Py_ssize_t, length_at=Py_ssize_t, body_at=Py_ssize_t, end=Py_ssize_t, sum_at=Py_ssize_t,
        after=Py_ssize_t, head_end=Py_ssize_t, length=Py_ssize_t,
    )
    cpdef bytes next(self, Py_ssize_t most)

@cython.locals(at=Py_ssize_t)
cdef Py_ssize_t _after_field(bytes data, Py_ssize_t start, Py_ssize_t end) except -1
@cython.locals(at=Py_ssize_t, length=Py_ssize_t)
cdef Py_ssize_t _length_in(bytes data, Py_ssize_t start, Py_ssize_t end) except -2
@cython.locals(total=Py_ssize_t, at=Py_ssize_t)
cdef bytes trailer_of(bytes data, Py_ssize_t start, Py_ssize_t end)
@cython.locals(data=bytes)
cpdef bytes seal(str fields)
