cimport cython

from shard.rules.orders cimport checks
from shard.book cimport order as orders
from shard.output.event_log cimport EventLog
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.state.members cimport Account, Port
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ModifyRecord, OrderCommandRecord, OrderRecord
from strikebook.wire.records.buffers cimport i64

cdef class OrderEntry:
    cdef Listings listings
    cdef Matcher matcher
    cdef EventLog log

    cdef Rejection check_terms(self, Order order, ModifyRecord record)
    cdef Rejection admit(self, Order order)
    cdef int enter_or_queue(self, Order order) except -1
    @cython.locals(why=Rejection)
    cdef Rejection run_checks(self, Order order)
    cdef void identify(self, Order order, OrderCommandRecord record, Account account, Book book) noexcept
    @cython.locals(why=Rejection)
    cdef Rejection accept(self, Order order, OrderCommandRecord record, Port port, Holdings holdings)
    @cython.locals(total=i64, why=Rejection)
    cdef int modify(self, Order order, ModifyRecord record) except -1
    @cython.locals(why=Rejection)
    cdef Rejection amend(self, Order order, i64 total, ModifyRecord record)

cdef void read_terms(Order order, OrderRecord record, Port port) noexcept
cdef i64 side_of(OrderRecord record) noexcept
