cimport cython

from shard cimport checks, order_entry, price_adjust, protections, risk
from shard cimport order as orders
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.order_entry cimport OrderEntry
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
