cimport cython

from shard cimport checks, price_adjust, protections, rejection, risk
from shard cimport order as orders
from shard.event_log cimport EventLog
from shard.holdings cimport Holdings
from shard.listings cimport Listings
from shard.market cimport Book
from shard.matching cimport Matcher
from shard.members cimport Account, Port
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.rejection cimport Rejection
from strikebook cimport codes
from strikebook.wire.codec cimport CancelRecord, ModifyRecord, OrderRecord
from strikebook.wire.records cimport i64

@cython.final
cdef class SingleOrders:
    cdef Listings listings
    cdef Matcher matcher
    cdef EventLog log

    @cython.locals(why=Rejection)
    cdef int order(self, OrderRecord record, OptionClass option_class) except -1
    cdef int cancel(self, CancelRecord record, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef int modify(self, ModifyRecord record, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef Rejection amend(self, Order order, Book book, ModifyRecord record)

@cython.locals(why=Rejection)
cdef Rejection admit(Order order, Book book)
cdef Rejection has_room(OrderRecord record, Holdings holdings, OptionClass option_class)
cdef Order build(OrderRecord record, Port port, Account account, Book book, i64 order_id)
