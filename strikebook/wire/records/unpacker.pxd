cimport cython

from strikebook.wire cimport machine
from strikebook.wire.machine cimport i64
from strikebook.wire.records.buffers cimport Reader

cdef Py_ssize_t _MOST_REMEMBERED
cdef object _NOTHING

@cython.final
cdef class FieldReader:
    cdef Py_ssize_t word, shift, size
    cdef bint is_number, is_id
    cdef object convert, port_names, last
    cdef dict known
    cdef i64 first_word, last_word

    @cython.locals(at=Py_ssize_t, end=Py_ssize_t, first=i64, last=i64)
    cdef read(self, Reader reader)
    cdef number(self, raw)
    cdef text(self, bytes raw)

@cython.final
cdef class Unpacker:
    cdef object message
    cdef Py_ssize_t words, least_words
    cdef list readers, last

    @cython.locals(field=FieldReader, place=Py_ssize_t, values=list)
    cdef list values(self, Reader reader)
    @cython.locals(longer=Reader)
    cdef Reader padded(self, Reader reader)
