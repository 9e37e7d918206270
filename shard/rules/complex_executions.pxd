cimport cython

from shard.book cimport order as orders
from shard.rules cimport risk
from shard.state.package cimport Leg, Package
from shard.output.event_log cimport EventLog
from shard.book.order cimport LegOrder, Order
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef LegOrder leg_of(Order order, Package package, Leg leg, i64 now, i64 later)
@cython.locals(leg=Leg, buyer=LegOrder, seller=LegOrder)
cdef int report_legs(Order buy, Order sell, i64 qty, i64 net, i64 incoming, Package package, EventLog log) except -1
