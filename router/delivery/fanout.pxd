cimport cython

from router.reference.firm_risk cimport FirmRisk
from router.delivery.meters cimport Meters
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.codec cimport OrderEventRecord, TradeRecord
from strikebook.wire.cursors cimport Cursors
from strikebook.wire.records.buffers cimport Reader, Writer, i64

cdef list _NOBODY

@cython.final
cdef class Mailbox:
    cdef object owner
    cdef i64 observes_after
    cdef Writer writer
    cdef readonly bint is_active

@cython.final
cdef class PendingRequest:
    cdef readonly object session
    cdef Mailbox mailbox
    cdef bint watching
    cdef double admitted
    cdef list held_trades
    cdef readonly i64 first_request, last_request, first_sequence, last_sequence
    cdef public i64 shards

    cdef i64 request_of(self, i64 sequence) noexcept

@cython.final
cdef class Fanout:
    cdef readonly list ports, trips, passed, observers
    cdef readonly object alerts
    cdef readonly Meters meters
    cdef FirmRisk firm_risk
    cdef readonly Cursors floors
    cdef list pending, with_news
    cdef dict drops_by_firm, drops_by_clearing, name_words
    cdef OrderEventRecord event
    cdef TradeRecord trade

    @cython.locals(request=PendingRequest, bit=i64)
    cpdef hand_over(self, i64 source, i64 target)
    @cython.locals(request=PendingRequest)
    cpdef bytes uncounted_trades(self)
    @cython.locals(shard=i64)
    cpdef expect(self, PendingRequest request)
    @cython.locals(request=PendingRequest, watcher=Writer, sequence=i64, passed=i64, audience=i64)
    cpdef sort(self, i64 shard, bytes records, i64 through)
    @cython.locals(request=PendingRequest, bit=i64)
    cdef PendingRequest pass_tickets(self, i64 shard, i64 through)
    cdef Writer watcher_of(self, PendingRequest request, i64 sequence)
    @cython.locals(mailbox=Mailbox)
    cdef int show_observers(self, Reader reader) except -1
    cdef int watch_risk(self, Reader reader, PendingRequest request) except -1
    cdef int deliver(self, Reader reader, i64 audience) except -1
    cdef int return_to_sender(self, Reader reader, PendingRequest request) except -1
    @cython.locals(named=i64, class_number=i64, sequence=i64)
    cdef int deliver_fills(self, TradeRecord trade, Reader reader) except -1
    @cython.locals(number=i64, after=i64)
    cdef int copy_fill(self, i64 port, i64 mpid, i64 clearing, i64 capacity, i64 size, Reader reader) except -1
    cdef list drops_for(self, i64 mpid, i64 clearing)
    @cython.locals(mailbox=Mailbox)
    cdef Mailbox mailbox_of(self, i64 port)
    cdef Writer writer_for(self, i64 port)
    cdef Writer open(self, Mailbox mailbox)
    @cython.locals(mailbox=Mailbox)
    cpdef list collect(self)
