cimport cython

from router.gateways.fix.translation cimport terms
from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.protocol.message cimport Message
from router.gateways.fix.execution_reports cimport Reports
from router.gateways.fix.uplink.requests cimport Requests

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
