cimport cython

from shard.state.package cimport Package
from shard.equity.repricing cimport Repricer
from shard.state.stock cimport PriceBound, Stock
from shard.book.book cimport Book
from shard.state.option_class cimport OptionClass
from strikebook.wire.records.buffers cimport i64

cdef i64 SERIES, PACKAGE, HIDDEN, TOPS, VENUE, LEVEL, QUEUE, PLAIN, DATED, QUOTE, COMPLEX, EQUITY
cdef i64 ORDER_WORDS, IS_DELISTED, IS_ADJUSTED, HAS_ADJUSTED_ORDERS, TIMERS

@cython.locals(book=Book)
cdef Stock stock_in(OptionClass option_class)
@cython.locals(book=Book, package=Package, bound=PriceBound, repricer=Repricer)
cdef list waitlists_of(OptionClass option_class)
