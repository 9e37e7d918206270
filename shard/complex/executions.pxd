cimport cython

from shard cimport order as orders
from shard cimport risk
from shard.complex.package cimport Leg, Package
from shard.event_log cimport EventLog
from shard.order cimport LegOrder, Order
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef LegOrder leg_of(Order order, Package package, Leg leg, i64 now, i64 later)
@cython.locals(leg=Leg, buyer=LegOrder, seller=LegOrder)
cdef int report_legs(Order buy, Order sell, i64 qty, i64 net, i64 incoming, Package package, EventLog log) except -1
