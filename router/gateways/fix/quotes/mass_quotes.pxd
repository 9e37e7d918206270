cimport cython

from router.gateways.fix.protocol cimport tags
from router.gateways.fix.translation cimport terms
from router.gateways.fix.translation.instruments cimport series_in
from router.gateways.fix.store.ledger cimport Ledger
from router.gateways.fix.protocol.message cimport FieldMap, FixMessage
from router.gateways.fix.uplink.requests cimport RouterRequests

cdef tuple _SIDES
cdef frozenset _FURTHER_TERMS

@cython.final
cdef class MassQuotes:
    cdef Ledger _ledger
    cdef RouterRequests _requests
    cdef object _commands, _acks, _times, _cancels
    cdef dict _rejected_entries

    @cython.locals(fields=dict, quotes=list)
    cpdef new(self, FixMessage message)
    @cython.locals(quotes=list, fields=dict, usual=dict, quote_set=FieldMap, entry=FieldMap)
    cdef list _read_entries(self, bulk, FixMessage message)
    cdef tuple _read_side(self, dict fields, series, side, price, size, FixMessage message)

cdef dict _defaults(dict of_message, dict of_set)
cdef _series_or_refusal(dict fields, root)
