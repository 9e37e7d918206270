cimport cython

from strikebook.client.tracking cimport SeriesById

cdef object _NOTICE

@cython.final
cdef class Inbox:
    cdef readonly object unread, passed_over
    cdef object _connection, _confirmations, _decoder, _left_at_close
    cdef SeriesById _series
    cdef dict _handed
    cdef list _of_ended_readers
    cdef bint _is_manual, _shows_notices, _withholds_fills

    @cython.locals(events=list)
    cpdef bint decode(self) except -1
    cdef bint _is_withheld(self, event) except -1
    cdef _deal_with(self, events)
