cimport cython

from router.gateways.fix.protocol cimport tags
from router.gateways.fix.protocol.framing cimport Framer
from router.gateways.fix.protocol.message cimport FixMessage, is_number, parse
from router.gateways.fix.session.sending cimport Output

cdef object _AWAITING_LOGON, _CHECKING_LOGON, _LOGGED_ON, _LOGGING_OUT, _OVER
cdef str _SEQUENCE_RESET
cdef frozenset _SESSION_TYPES

@cython.final
cdef class FixSession:
    cdef readonly object state, why_it_ended
    cdef readonly str theirs
    cdef readonly dict logon
    cdef readonly bint has_output, has_logged_out
    cdef readonly long messages_read, reads
    cdef readonly list alarms
    cdef public object is_ready_for
    cdef FixMessage _held
    cdef set _reject_causes
    cdef readonly Output output
    cdef str _ours, _last_stamp
    cdef Framer _framer
    cdef double _now, _heard, _since, _skew, _checked_at, _ask_again_at
    cdef long _garbled, _interval
    cdef bint _is_testing
    cdef dict _early
    cdef object _gap_ends, _logout_number, _history, _application

    @cython.locals(message=FixMessage)
    cdef _read(self)
    cdef _take(self, FixMessage message)
    @cython.locals(fields=dict, stamp=str)
    cdef _fatal_problem(self, FixMessage message)
    cdef bint _is_recent(self, str timestamp) except -1
    cdef bint _acts_out_of_turn(self, FixMessage message, number) except -1
    cdef _in_turn(self, number, FixMessage message)
    cdef _early_or_now(self, number, FixMessage message)
    cdef _act_on(self, FixMessage message)
