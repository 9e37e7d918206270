cimport cython

from strikebook.wire cimport machine

cdef Py_ssize_t _MOST_REMEMBERED, _ID_LENGTH
cdef object _NOTHING

@cython.final
cdef class FieldWriter:
    cdef Py_ssize_t start, end
    cdef object convert, pack, last
    cdef bint is_id
    cdef dict known

    @cython.locals(is_kept=bint, packed=bytes)
    cdef bytes bytes_of(self, value)

@cython.final
cdef class Packer:
    cdef object layout
    cdef list writers
    cdef bytearray record
    cdef Py_ssize_t skipped
    cdef Packer older

    @cython.locals(writer=FieldWriter, place=Py_ssize_t)
    cpdef bytes pack(self, tuple values)

@cython.locals(character=Py_UCS4)
cdef bint _is_plain_id(str text) except -1
