cimport cython

from shard.rules.orders cimport checks
from shard.rules.orders cimport order_entry
from shard.rules.orders cimport price_adjust
from shard.rules cimport protections
from shard.rules cimport risk
from shard.book cimport order as orders
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from shard.rules.orders.order_entry cimport OrderEntry
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ModifyRecord, OrderRecord
from strikebook.wire.records.buffers cimport i64

cdef class SingleOrders(OrderEntry):
    @cython.locals(why=Rejection)
    cdef int order(self, OrderRecord record, OptionClass option_class) except -1
    cdef Rejection check_terms(self, Order order, ModifyRecord record)
    @cython.locals(price=i64, why=Rejection)
    cdef Rejection admit(self, Order order)
    cdef int enter_or_queue(self, Order order) except -1
