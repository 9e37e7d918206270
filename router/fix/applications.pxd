cimport cython

from router.fix.ledger cimport Ledger
from router.fix.message cimport Message
from router.fix.orders cimport Orders

@cython.final
cdef class OrderEntry:
    cdef Ledger _ledger
    cdef Orders _orders
    cdef object _session, _talk, _decoder, _quotes, _mass_cancels, _outcomes

    @cython.locals(fields=dict, type=str)
    cpdef on_message(self, Message message)
