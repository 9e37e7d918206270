cimport cython

from shard.output cimport decisions
from shard.rules.orders cimport checks
from shard.rules.orders cimport order_entry
from shard.rules cimport protections
from shard.rules cimport risk
from shard.book cimport order as orders
from shard.equity cimport equity_checks, pricing, sessions, trading
from shard.equity.repricing cimport Repricer
from shard.state.stock cimport Stock
from shard.book.book cimport Book
from shard.state.members cimport Port
from shard.state.option_class cimport OptionClass
from shard.book.order cimport EquityOrder, Order
from shard.rules.orders.order_entry cimport OrderEntry
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ModifyRecord, OrderRecord
from strikebook.wire.records.buffers cimport i64

cdef i64 _LEAST_COLLAR, _COLLAR_PERCENT

cdef class EquityOrders(OrderEntry):
    cdef int list_stock(self, Book book) except -1
    cdef int set_breaker(self, OptionClass option_class, bint is_on) except -1
    @cython.locals(why=Rejection, book=Book)
    cdef int order(self, OrderRecord record, OptionClass option_class) except -1
    cdef Rejection check_terms(self, Order order, ModifyRecord record)
    @cython.locals(why=Rejection)
    cdef Rejection admit(self, Order order)
    cdef int enter_or_queue(self, Order order) except -1

cdef int read_terms(EquityOrder order, OrderRecord record, Port port) except -1
@cython.locals(room=i64)
cdef int set_collar(EquityOrder order, Stock stock) except -1
