cimport cython

from strikebook.wire.frames cimport Frame
from strikebook.wire.machine cimport i64

cdef i64 _ACK_BYTES, _ACK_FRAMES, _FRAME_OVERHEAD, _HEARTBEAT, _RESEND, _FIRST_NUMBERED

@cython.final
cdef class Link:
    cdef object _transmit, _on_acknowledged, _waiting, _in_flight
    cdef i64 _bytes_in_flight, _asked_after, _last_ack, _bytes_since_ack
    cdef readonly i64 backlog, sent, acknowledged, received
    cdef public i64 window
    cdef public object stored

    cpdef send(self, kind, payload=*, mark=*)
    cpdef queue(self, kind, payload=*, mark=*)
    @cython.locals(frame=Frame)
    cpdef flush(self)
    cdef i64 _ack(self) except? -1
    cpdef bint receive(self, Frame frame) except -1
    @cython.locals(frame=Frame)
    cdef int _forget_through(self, i64 number) except -1

cdef i64 _weight(Frame frame) except -1
