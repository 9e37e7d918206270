cimport cython

cpdef bint is_finished(entry) except -1

@cython.final
cdef class Ledger:
    cdef readonly object serial, controls, quote_cancels
    cdef readonly dict orders, bulks, foreign_cancels, changed
    cdef dict _open
    cdef object _finished

    cpdef next_serial(self)
    cpdef add(self, entry)
    cpdef bint is_taken(self, id) except -1
    cpdef name(self, order, id)
    cpdef unname(self, order, id)
    cpdef rename(self, order, id)
    cpdef touch(self, entry)
    cdef _remember(self, order)
