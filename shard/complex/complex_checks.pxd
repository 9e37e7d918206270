cimport cython

from shard cimport rejection
from shard.rules.orders cimport checks
from shard.state.package cimport Leg, Package
from shard.state.members cimport Port
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ComplexRecord
from strikebook.wire.records.buffers cimport i64

cdef Rejection order_port(Port port)
cdef Rejection terms(ComplexRecord record, Port port, i64 now)
cdef Rejection net_price(i64 price)
cdef Rejection own_buffer(i64 amount, i64 rate)
@cython.locals(contracts=i64)
cdef Rejection leg_quantity(i64 packages, Package package)
cdef Rejection complex_quote(Order order)
@cython.locals(leg=Leg)
cdef Rejection room_for(Package package)
