cimport cython

from shard cimport order as orders
from shard cimport risk, stages
from shard.equity cimport pricing, trading
from shard.equity.stock cimport Stock
from shard.market cimport Book
from shard.matching cimport Matcher
from shard.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 trades_from(i64 tif) noexcept
cdef i64 trades_until(i64 tif) noexcept
cdef bint may_trade(Order order, Stock stock) noexcept
@cython.locals(order=Order)
cdef int follow(Book book, i64 stage, Matcher matcher) except -1
cdef list waiting(Stock stock)
@cython.locals(order=Order)
cdef int release(Stock stock, Matcher matcher) except -1
@cython.locals(why=Rejection)
cdef int enter_if_due(Order order, Stock stock, Matcher matcher) except -1
