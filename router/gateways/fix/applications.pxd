cimport cython

from router.gateways.fix.protocol.message cimport Message
from router.gateways.fix.orders.single_orders cimport Orders

@cython.final
cdef class OrderEntry:
    cdef Orders _orders
    cdef bint _has_gap_in_store
    cdef object _session, _talk, _requests, _decoder, _resends, _times, _quotes, _quote_cancels, _mass_cancels
    cdef object _queries, _outcomes

    @cython.locals(fields=dict, type=str, may_be_old=bint)
    cpdef on_message(self, Message message)
