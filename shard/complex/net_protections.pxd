cimport cython

from shard.book cimport order as orders
from shard.output cimport decisions
from shard.rules cimport protections
from shard.state.package cimport Leg
from shard.book.order cimport ComplexOrder
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.locals(limit=i64, offer=i64)
cdef Rejection fat_finger(ComplexOrder order)
@cython.locals(leg=Leg, net=i64, price=i64)
cdef i64 fat_finger_reference(ComplexOrder order) except? -1
cdef i64 reference(ComplexOrder order) except? -1
@cython.locals(buffer=i64, drill_through=i64)
cdef Rejection set_effective_limit(ComplexOrder order)
cdef str drill_through_kind(ComplexOrder order, i64 start)
@cython.locals(amount=i64)
cdef i64 drill_through_buffer(ComplexOrder order, i64 price) except? -1
cdef i64 size_of(i64 net) except? -1
