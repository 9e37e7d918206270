cimport cython

from shard.state cimport stages
from shard.state.peg_walks cimport PegWalk
from shard.book.book cimport Book
from shard.book.order cimport Order
from shard.book.ladder cimport Ladder
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 UNBOUNDED

@cython.final
cdef class PriceBound:
    cdef i64 value
    cdef Waitlist on_rise, on_fall

@cython.final
cdef class StockSide:
    cdef i64 side
    cdef Ladder unpegged
    cdef PriceBound peg, away, national, short_sale
    cdef list bounds
    cdef PegWalk walk

    cdef int forget_orders(self) except -1

@cython.final
cdef class Stock:
    cdef Book shown, hidden
    cdef StockSide buying, selling
    cdef i64 stage
    cdef bint breaker_is_on

    cdef StockSide stock_side(self, i64 side)
    cdef int count_unpegged(self, Order order, i64 price, i64 change) except -1
    cdef i64 peg_reference(self, i64 side) except? -1
    cdef StockSide read_bounds(self, i64 side)

cdef i64 _signed(i64 price, i64 side, i64 if_none) noexcept
cdef Stock stock_of(Book book)
