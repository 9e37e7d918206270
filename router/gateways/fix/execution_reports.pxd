cimport cython

from router.gateways.fix.protocol.writing cimport Template
from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.session.sending cimport Output

cdef Template _ORDER_IDS, _EXECUTION, _STATUS, _SIZE, _SIZE_AND_LIMIT, _FIGURES, _CONTRA
cdef str _EXECUTION_REPORT, _NEW

@cython.final
cdef class ReportSender:
    cdef readonly Output output
    cdef readonly Ledger ledger

    @cython.locals(price=str, ids=str, state=str, figures=str, size=str)
    cpdef report(self, order, str type, str execution, str more=*, str status=*)

cpdef str caused_by(event, str mark=*)
cpdef str execution_id(event, str mark=*)
@cython.locals(fields=str)
cpdef str fill_fields(fill)
cpdef str decimal(numerator, denominator)
