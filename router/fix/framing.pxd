cimport cython

cdef Py_ssize_t _LONGEST_HEAD
cdef bytes _START
cdef str _HEAD
cdef list _TRAILERS

@cython.final
cdef class Framer:
    cdef bytes _data
    cdef Py_ssize_t _at, _lacks
    cdef list _pieces

    @cython.locals(
        data=bytes, start=Py_ssize_t, length_at=Py_ssize_t, body_at=Py_ssize_t, end=Py_ssize_t, sum_at=Py_ssize_t,
        after=Py_ssize_t,
    )
    cpdef str next(self, Py_ssize_t most)

@cython.locals(total=Py_ssize_t, byte=cython.uchar)
cdef bytes trailer_of(bytes data)
cpdef bytes seal(str fields)
