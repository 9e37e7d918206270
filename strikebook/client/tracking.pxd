cimport cython

cdef object _ACCEPTED, _CANCELLED, _FILL

@cython.final
cdef class SeriesById:
    cdef dict _unanswered, _live, _older
    cdef object _by_request

    cpdef sent(self, id, series, request)
    @cython.locals(sent=tuple)
    cpdef follow(self, list events, answered)
    cdef _remember(self, accepted)
    cdef _forget(self, id, order_id)
