cimport cython

from router.gateways.fix.protocol.writing cimport Template
from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.execution_reports cimport ReportSender, caused_by, fill_fields

cdef Template _PREVIOUS_ID

@cython.final
cdef class OutcomeReporter:
    cdef Ledger _ledger
    cdef ReportSender _reports
    cdef bint _sends_notices
    cdef object _quotes, _mass_cancels, _quote_cancels, _packages, _last_bulk, _last_withdrawal

    cpdef report(self, list events)
    cdef _accepted(self, event)
    cdef _posted(self, event)
    cdef _filled(self, fill)
    cdef _cancelled(self, event)
    cdef _ours(self, id, order_id)

cpdef report_fill(ReportSender reports, order, fill, str more=*)
cdef bint _agree_on_size(order, left) except -1
