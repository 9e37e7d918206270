cimport cython

from strikebook.client.session cimport ClientSession
from strikebook.wire.frames cimport Frame
from strikebook.wire.machine cimport i64
from strikebook.wire.sockets cimport Socket, Waiter

cdef i64 _SENDS_BETWEEN_READS, _FRAMES_A_READ
cdef double _BEAT_SECONDS, _CONFIRM_SECONDS

@cython.final
cdef class Connection:
    cdef object __weakref__
    cdef readonly object ended, answers, welcome
    cdef public object while_waiting
    cdef object _locate, _dialer, _lock
    cdef i64 _unread, _counted
    cdef double _timeout, _silence, _next_beat, _next_confirm
    cdef Waiter _waiter
    cdef Socket _socket
    cdef ClientSession _session

    @cython.locals(session=ClientSession)
    cpdef send(self, kind, bytes payload, i64 requests)
    @cython.locals(started=double)
    cdef bint _wait(self, seconds, also) except -1
    cdef _read_or_count(self, double waited)
    @cython.locals(session=ClientSession)
    cpdef read(self)
