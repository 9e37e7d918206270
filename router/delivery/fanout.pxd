cimport cython

from router.delivery.duplicates cimport DuplicateFilter
from router.delivery.fills cimport FillWriter
from router.delivery.mailboxes cimport Mailbox, Mailboxes
from router.delivery.meters cimport Meters
from router.delivery.pending_requests cimport PendingRequest, RequestTracker
from router.delivery.trip_detector cimport TripDetector
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Reader, Writer, i64
from strikebook.wire.records.codec cimport OrderEventRecord, TradeRecord

@cython.final
cdef class Fanout:
    cdef readonly Mailboxes mailboxes
    cdef readonly list observers
    cdef readonly object alerts
    cdef readonly DuplicateFilter duplicates
    cdef readonly RequestTracker requests
    cdef readonly TripDetector risk
    cdef readonly Meters meters
    cdef FillWriter fills
    cdef OrderEventRecord event
    cdef TradeRecord trade

    @cython.locals(
        request=PendingRequest, cause=PendingRequest, to_operator=Writer, sequence=i64, audience=i64,
        may_repeat_through=i64, has_firm_limits=bint, has_observers=bint,
    )
    cpdef route(self, i64 shard, bytes records, i64 through)
    cdef int route_to_members(self, Reader reader, i64 audience) except -1
    cdef Writer begin_receipt(self, PendingRequest request, i64 sequence)
    cdef int return_to_sender(self, Reader reader, PendingRequest request) except -1
    @cython.locals(mailbox=Mailbox)
    cdef int route_to_observers(self, Reader reader) except -1
