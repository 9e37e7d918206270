cimport cython

from strikebook.wire.frames cimport Frame
from strikebook.wire.link cimport Link
from strikebook.wire.machine cimport i64

cdef object _COMMANDS

@cython.final
cdef class Feeder:
    cdef readonly object slot, identity, snapshot, search
    cdef readonly Link link
    cdef readonly dict replies
    cdef public object limit
    cdef public bint needs_start, is_adopting
    cdef readonly i64 offered, fed, done
    cdef public i64 next_timer
    cdef object _pending_save, _journal, _select, _position, _reading, _control_messages, _sending, _unanswered, _unreported
    cdef object _limits
    cdef i64 _max_backlog, _goal, _last_save_id, _reported, _idle_heartbeats

    cdef bint _is_sent_all(self) except -1
    cpdef pass_on(self, block, bytes records)
    cpdef bint send_next(self) except -1
    cdef bint _find_more(self) except -1
    cdef _send(self, outgoing)
    cpdef bint receive(self, Frame frame) except -1
    cpdef note_done(self, i64 through)
