cimport cython

from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.session.sending cimport Output

@cython.final
cdef class ReportSender:
    cdef readonly Output output
    cdef readonly Ledger ledger

    @cython.locals(price=str, figures=str, size=str, limit=str)
    cpdef report(self, order, str type, str execution, str more=*, str status=*)

cpdef str caused_by(event, str mark=*)
cpdef str execution_id(event, str mark=*)
@cython.locals(fields=str)
cpdef str fill_fields(fill)
cpdef str decimal(numerator, denominator)
