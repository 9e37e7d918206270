cimport cython

from shard.output cimport decisions
from shard cimport rejection
from shard.rules.orders cimport checks
from shard.rules cimport protections
from shard.rules cimport risk
from shard.book cimport order as orders
from shard.complex cimport complex_checks, net_protections
from shard.complex.normal_form cimport NormalForm
from shard.state.package cimport Package
from shard.complex.resting_orders cimport RestingPackages
from shard.complex.complex_matcher cimport ComplexMatcher
from shard.state.members cimport Port
from shard.state.option_class cimport OptionClass
from shard.book.order cimport ComplexOrder, Order
from shard.rules.orders.order_entry cimport OrderEntry
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ComplexRecord, ModifyRecord
from strikebook.wire.records.buffers cimport Reader, i64

cdef class ComplexOrders(OrderEntry):
    cdef NormalForm form
    cdef RestingPackages resting

    @cython.locals(why=Rejection)
    cdef int order(self, ComplexRecord record, Reader reader, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef Rejection take(self, ComplexRecord record, Port port, Package package)
    cdef int read_terms(self, ComplexOrder order, ComplexRecord record, Port port, Package package) except -1
    cdef Rejection check_terms(self, Order order, ModifyRecord record)
    cdef Rejection admit(self, Order order)
    cdef int enter_or_queue(self, Order order) except -1
    cdef int enter(self, ComplexOrder order) except -1
    cdef int place_remainder(self, ComplexOrder order) except -1
    @cython.locals(package=Package, order=Order, why=Rejection)
    cdef int open(self, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef Rejection admit_at_opening(self, ComplexOrder order)

@cython.locals(price=i64)
cdef i64 likely_price(ComplexOrder order) except? -1
cdef ComplexOrder as_complex(Order order)
