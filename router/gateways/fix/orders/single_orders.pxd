cimport cython

from router.gateways.fix.protocol cimport tags
from router.gateways.fix.translation cimport terms
from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.protocol.message cimport FixMessage
from router.gateways.fix.execution_reports cimport ReportSender
from router.gateways.fix.uplink.requests cimport RouterRequests

@cython.final
cdef class OrderHandler:
    cdef Ledger _ledger
    cdef ReportSender _reports
    cdef RouterRequests _requests
    cdef object _commands

    @cython.locals(fields=dict, is_package=bint)
    cpdef new(self, FixMessage message)
    cdef _enter(self, order, FixMessage message, dict fields, bint is_package)
    cdef _check_new_id(self, dict fields)
    @cython.locals(fields=dict)
    cpdef cancel_or_replace(self, FixMessage message)
    cdef _cancel(self, order, dict fields)
