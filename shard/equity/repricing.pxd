cimport cython

from shard.state cimport stages
from shard.equity cimport pricing, trading
from shard.state.stock cimport PriceBound, Stock, StockSide
from shard.book.book cimport Book, BookTrigger
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport EquityOrder, Order
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _RETREAT, _PEG_RETREAT, _ADVANCE

cdef class Repricer(BookTrigger):
    cdef Stock stock
    cdef Matcher matcher
    cdef Waitlist due

    cdef int notice(self, Book book) except -1
    cdef bint step(self) except -1
    @cython.locals(bound=PriceBound, order=Order)
    cdef int collect(self, StockSide stock_side) except -1
    cdef int reprice(self, EquityOrder order, i64 turn) except -1
    cdef int watch_for_walk(self, StockSide stock_side, bint retreats) except -1
