cimport cython

from strikebook.wire.cursors cimport Cursors
from strikebook.wire.frames cimport Frame, read_frame
from strikebook.wire.link cimport Link
from strikebook.wire.machine cimport i64

cdef i64 _ERROR, _EVENTS, _SETUP

@cython.final
cdef class ClientSession:
    cdef readonly i64 requests, answered
    cdef public i64 silent_beats
    cdef readonly object answers, events, welcome, failure, confirmations
    cdef readonly bint missed, is_probing
    cdef readonly Link link
    cdef object _login, _dial, _transmit, _kept, _queries, _window
    cdef Cursors _cursors
    cdef i64 _set_ups_sent, _set_ups_answered
    cdef public bint gives_up_unrun, has_standbys
    cdef bint _is_leaving

    cpdef send(self, kind, bytes payload, i64 requests)
    @cython.locals(frame=Frame)
    cpdef receive(self, data)
    cdef _accept(self, Frame frame)
