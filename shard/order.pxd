cimport cython

from shard.members cimport Firm
from strikebook.wire.records cimport i64

# Narrow fields and no methods keep an order to 160 bytes. Its book and its level import this module, so they are
# plain objects here.
@cython.final
cdef class Order:
    cdef i64 order_id, id_0, id_1, id_2, limit, reach, priority
    cdef int port, qty, left, rank
    cdef signed char side, capacity, tif, post_only, may_adjust, attributable
    cdef Firm firm
    cdef object book, level
    cdef Order ahead, behind, same_bucket

cdef Order new_order()
cdef Order amended(Order old, i64 qty, i64 limit)
