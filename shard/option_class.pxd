cimport cython

from shard.buffers cimport Buffer
from shard.structures.live_orders cimport LiveOrders
from shard.ticks cimport Ticks
from strikebook.wire.records cimport i64

@cython.final
cdef class OptionClass:
    cdef i64 number, drill_through_ns, salt, last_priority, events, digest, last_sequence, next_index
    cdef bint pro_rata, digest_is_due
    cdef Ticks ticks
    cdef Buffer width, fat_finger, drill_through
    cdef dict orders_by_port

    cdef void set_limits(self, limits)
    @cython.locals(orders=LiveOrders)
    cdef LiveOrders live_orders(self, i64 port)
