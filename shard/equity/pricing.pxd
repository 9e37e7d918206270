cimport cython

from shard.state.stock cimport PriceBound, Stock, StockSide
from shard.book.order cimport EquityOrder, Order
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 peg_room(EquityOrder order, StockSide stock_side) noexcept
cdef i64 short_sale_room(EquityOrder order, StockSide stock_side) noexcept
cdef PriceBound lock_bound(EquityOrder order, StockSide stock_side)
cdef i64 lock_room(EquityOrder order, StockSide stock_side) except? -1
cdef i64 wanted_price(EquityOrder order, StockSide stock_side) except? -1
cdef i64 effective_limit(EquityOrder order, StockSide stock_side) except? -1
cdef bint is_held_by_breaker(EquityOrder order, StockSide stock_side) except -1
cdef i64 resting_price(EquityOrder order, StockSide stock_side) except? -1
cdef i64 on_tick(EquityOrder order, i64 room) except? -1
@cython.locals(away_room=i64)
cdef bint must_retreat(EquityOrder order, i64 price, StockSide stock_side) except -1
cdef bint can_advance(EquityOrder order, i64 price, StockSide stock_side) except -1
@cython.locals(at=i64)
cdef int await_retreat(EquityOrder order, i64 price, StockSide stock_side) except -1
@cython.locals(wanted=i64, bound=PriceBound, room=i64)
cdef int await_advance(EquityOrder order, i64 price, StockSide stock_side) except -1
cdef i64 no_limit(Order order) noexcept
cdef i64 likely_price(Order order, Stock stock) except? -1
