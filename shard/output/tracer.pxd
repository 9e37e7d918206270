cimport cython

from shard.book cimport order as orders
from shard cimport rejection
from shard.output.decisions cimport CheckRecorder
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book, BookSide
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport OrderCommandRecord
from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class DecisionTracer:
    cdef EventLog log
    cdef object trace, decision
    cdef i64 port, id_0, id_1, id_2, entered

    cdef bint is_named(self, i64 port, i64 id_0, i64 id_1, i64 id_2) noexcept
    cdef bint traces(self, Order order) except -1
    cdef int begin_checks(self, Order order) except -1
    cdef int end_checks(self, str moment, Order order) except -1
    cdef int begin_entry(self, Order quote) except -1
    cdef int end_entry(self, Order quote, i64 qty) except -1
    cdef int decide(self, decision) except -1
    cdef int allocated(
        self, str tier, Order incoming, Order resting, i64 wanted, i64 pool, i64 base, i64 share
    ) except -1
    cpdef allocated_in_cross(self, Order order, allocation)
    cdef int prevented(self, Order incoming, Order resting, i64 from_incoming, i64 from_resting) except -1
    cdef int queued(self, str moment, Order order) except -1
    cdef int replaced(self, Order quote, bint keeps_its_place) except -1
    cdef int answered(self, str moment, OrderCommandRecord command) except -1
    cdef int posted(self, Order order) except -1
    cdef int cancelled(self, Order order, i64 left, i64 reason) except -1
    cdef int trade(self, Order order, Order other) except -1
    cdef int observe(self, str moment, Order order, Order other, bytes event) except -1
    cdef int add(self, str moment, context, other, tuple checks, bytes event) except -1
    @cython.locals(writer=Writer)
    cdef bytes event(self)

@cython.locals(recorder=CheckRecorder)
cdef tuple take_checks(Book book)
cdef context_of(Order order, view)
cdef view_of(Order order)
cdef market_of(Book book)
cdef prices_of(BookSide book_side)
