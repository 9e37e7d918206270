cimport cython

from shard.book cimport order as orders
from shard.rules cimport risk
from shard.state cimport stages
from shard.equity cimport pricing, trading
from shard.state.stock cimport Stock
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 trades_from(i64 tif) noexcept
cdef i64 trades_until(i64 tif) noexcept
cdef bint may_trade(Order order, Stock stock) noexcept
@cython.locals(order=Order)
cdef int apply_stage(Book book, i64 stage, Matcher matcher) except -1
cdef list waiting(Stock stock)
@cython.locals(order=Order)
cdef int release(Stock stock, Matcher matcher) except -1
@cython.locals(why=Rejection)
cdef int enter_if_due(Order order, Stock stock, Matcher matcher) except -1
@cython.locals(why=Rejection)
cdef Rejection check_on_release(Order order, Stock stock, Matcher matcher)
