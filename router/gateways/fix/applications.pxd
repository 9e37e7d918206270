cimport cython

from router.gateways.fix.protocol cimport tags
from router.gateways.fix.protocol.message cimport FixMessage
from router.gateways.fix.orders.single_orders cimport OrderHandler

cdef frozenset _NEW_ORDERS

@cython.final
cdef class OrderEntryApplication:
    cdef OrderHandler _orders
    cdef bint _has_gap_in_store
    cdef object _session, _router_session, _requests, _decoder, _resends, _times, _quotes, _quote_cancels, _mass_cancels
    cdef object _queries, _outcomes

    @cython.locals(fields=dict, type=str, may_be_old=bint)
    cpdef on_message(self, FixMessage message)
    @cython.locals(fields=dict)
    cdef _cancel(self, FixMessage message)
