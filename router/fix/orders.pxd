cimport cython

from router.fix cimport terms
from router.fix.ledger cimport Ledger
from router.fix.message cimport Message
from router.fix.reports cimport Reports
from router.fix.requests cimport Requests

@cython.final
cdef class Orders:
    cdef Ledger _ledger
    cdef Reports _reports
    cdef Requests _requests
    cdef object _commands

    @cython.locals(fields=dict)
    cpdef new(self, Message message)
    cdef _enter(self, order, Message message, dict fields)
    cdef _check_new_id(self, dict fields)
    @cython.locals(fields=dict)
    cpdef cancel_or_replace(self, Message message)
    cdef _cancel(self, order, dict fields)
