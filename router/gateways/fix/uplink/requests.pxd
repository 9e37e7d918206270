cimport cython

from router.gateways.fix.store.ledger cimport Ledger

cdef Py_ssize_t _FRAME_BYTES

@cython.final
cdef class RouterRequests:
    cdef readonly long last
    cdef public double now
    cdef object _firm, _router_session, _store
    cdef Ledger _ledger
    cdef list _batch
    cdef Py_ssize_t _size

    cpdef send(self, bytes record)
