cimport cython

from shard cimport checks, price_adjust, protections, rejection
from shard cimport order as orders
from shard.event_log cimport EventLog
from shard.listings cimport Listings
from shard.market cimport Book
from shard.matching cimport Matcher
from shard.members cimport Port
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.rejection cimport Rejection
from shard.structures.level cimport Level
from shard.trading_day cimport TradingDay
from strikebook cimport codes
from strikebook.wire.codec cimport CancelRecord, ModifyRecord, OrderCommandRecord, OrderRecord
from strikebook.wire.records cimport i64

@cython.final
cdef class SingleOrders:
    cdef Listings listings
    cdef TradingDay day
    cdef Matcher matcher
    cdef EventLog log

    @cython.locals(port=Port, why=Rejection)
    cdef int order(self, OrderRecord record, OptionClass option_class) except -1
    cdef int cancel(self, CancelRecord record, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef int modify(self, ModifyRecord record, OptionClass option_class) except -1
    @cython.locals(book=Book, why=Rejection)
    cdef Rejection amend(self, Order order, ModifyRecord record)
    cdef Rejection admit(self, Order order, Book book)
    cdef int accept(self, Order order, Book book) except -1
    @cython.locals(level=Level)
    cdef int reduce_in_place(self, Order order, Book book, i64 qty) except -1
    @cython.locals(book=Book)
    cdef int withdraw(self, Order order, i64 reason) except -1

cdef Order addressed_by(OrderCommandRecord record, OptionClass option_class)
cdef Rejection within_rate(OrderCommandRecord record)
cdef Rejection has_room(OrderRecord record, OptionClass option_class)
cdef Order build(OrderRecord record, Port port, Book book, i64 order_id)
