cimport cython

from router.gateways.fix.protocol.writing cimport Template
from router.gateways.fix.protocol.framing cimport seal

cdef str _TYPE, _NUMBER
cdef Template _ADDRESS

@cython.final
cdef class Output:
    cdef public double last_sent
    cdef readonly bint standard_tags
    cdef readonly Py_ssize_t size, resends
    cdef str _ours, _theirs, _stamp, _address
    cdef object _history, _waiting
    cdef double _now

    cpdef send(self, str type, str fields=*)
    @cython.locals(taken=list)
    cpdef bytes take(self, Py_ssize_t most)
