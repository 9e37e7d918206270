cimport cython

from shard.state.package cimport Package
from shard.book.book cimport Book
from shard.state.members cimport Account
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

# Narrow fields and no methods keep an order to 160 bytes.
@cython.freelist(64)
cdef class Order:
    cdef i64 order_id, id_0, id_1, id_2, limit, effective_limit, priority
    cdef int port, qty, left, rank
    cdef signed char side, capacity, tif, mtp, source, post_only, may_adjust, attributable
    cdef Account account
    cdef Book book
    cdef Level level
    cdef Order ahead, behind, same_bucket

cdef class DatedOrder(Order):
    cdef i64 expires

@cython.final
cdef class Quote(DatedOrder):
    cdef Quote twin

@cython.final
cdef class ComplexOrder(DatedOrder):
    cdef Package package
    cdef i64 factor, buffer_amount, buffer_rate

@cython.final
cdef class LegOrder(Order):
    cdef i64 later, legs

@cython.final
cdef class EquityOrder(DatedOrder):
    cdef i64 offset
    cdef bint is_short

cdef Order unplaced(Order order)
cdef Order new_order(i64 expires)
@cython.locals(dated=DatedOrder)
cdef i64 expiry_of(Order order) except? -1
@cython.locals(order=Order)
cdef list oldest_first(list orders)
cdef Order amended(Order old, i64 qty, i64 limit)
@cython.locals(model=ComplexOrder, earlier=EquityOrder)
cdef Order of_the_same_kind(Order old)
cdef void copy_owner(Order old, Order order) noexcept
@cython.locals(spread=ComplexOrder)
cdef i64 factor_of(Order order) except? -1
cdef i64 packages(Order order, i64 qty) except? -1
cdef i64 limit_in_book(Order order, i64 price) except? -1
cdef i64 price_for_member(Order order, i64 price) except? -1
@cython.locals(leg=LegOrder)
cdef i64 unfilled(Order order) except? -1
@cython.locals(leg=LegOrder)
cdef i64 legs_of(Order order) except? -1
