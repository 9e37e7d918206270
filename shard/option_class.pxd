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
    cdef i64 recent_port
    cdef LiveOrders recent_orders

    cdef int set_limits(self, limits) except -1
    @cython.locals(orders=LiveOrders)
    cdef LiveOrders live_orders(self, i64 port)
