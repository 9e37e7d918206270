cimport cython

@cython.final
cdef class SeriesById:
    cdef dict _unanswered, _live
    cdef object _by_request

    @cython.locals(orders=dict)
    cdef _forget(self, id, order_id)
