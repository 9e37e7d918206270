cimport cython

from router.delivery.mailboxes cimport Mailbox
from router.delivery.pending_requests cimport PendingRequest
from router.delivery.outbox cimport Outbox
from strikebook.wire.frames cimport Frame
from strikebook.wire.link cimport Link
from strikebook.wire.machine cimport i64

cdef object _EVENTS, _ANSWER

@cython.final
cdef class RouterSession:
    cdef readonly object opened, number, pending, follow_ups, answers
    cdef readonly PortState port
    cdef readonly Outbox outbox
    cdef readonly Mailbox mailbox
    cdef public Link link
    cdef public object identity, attempt
    cdef public i64 absent_heartbeats, requests, answered, inherited
    cdef readonly i64 has_answered, has_set_ups
    cdef i64 _answered_sent
    cdef bint _beyond_has_changed
    cdef public bint is_closed, has_missed, has_unrecorded_progress

    @cython.locals(mark=i64)
    cpdef send(self, bytes events)
    cpdef on_acknowledged(self, Frame frame)
    cpdef acknowledge(self, i64 answered, i64 set_ups)

@cython.final
cdef class PortState:
    cdef readonly object number, name
    cdef readonly Outbox outbox
    cdef readonly Mailbox mailbox
    cdef public RouterSession session
    cdef public object catch_up
    cdef double _tokens, _refilled

    cpdef send(self, bytes events)
    cpdef spend(self, i64 messages)
