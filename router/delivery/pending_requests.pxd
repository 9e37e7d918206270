cimport cython

from router.delivery.mailboxes cimport Mailbox, Mailboxes
from router.delivery.meters cimport Timings
from strikebook.wire.machine cimport i64

@cython.final
cdef class PendingRequest:
    cdef readonly object session
    cdef Mailbox mailbox
    cdef bint is_operators
    cdef double admitted
    cdef list held_trades
    cdef readonly i64 first_request, last_request, first_sequence, last_sequence
    cdef public i64 shards

    cdef i64 request_of(self, i64 sequence) noexcept

@cython.final
cdef class RequestTracker:
    cdef list queues
    cdef Mailboxes mailboxes
    cdef Timings latency
    cdef object on_held_trades

    @cython.locals(shard=i64)
    cpdef add(self, PendingRequest request)
    @cython.locals(request=PendingRequest, bit=i64)
    cdef PendingRequest advance(self, i64 shard, i64 through)
    @cython.locals(request=PendingRequest, bit=i64)
    cpdef hand_over(self, i64 source, i64 target)
    @cython.locals(request=PendingRequest)
    cpdef bytes held_trades(self)
