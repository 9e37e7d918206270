cimport cython

from strikebook.client.tracking cimport SeriesById

cdef Py_ssize_t _BATCH_BYTES
cdef object _COMMANDS

@cython.final
cdef class Sender:
    cdef public bint is_batching
    cdef object _connection
    cdef SeriesById _series
    cdef list _batch
    cdef Py_ssize_t _batch_bytes

    cpdef send_order(self, id, series, bytes record)
    cpdef send(self, bytes record)
    @cython.locals(records=list)
    cpdef flush(self)
