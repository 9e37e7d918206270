cimport cython

from shard.complex.package cimport Package
from shard.equity.repricing cimport Repricer
from shard.equity.stock cimport Bound, Stock
from shard.market cimport Book
from shard.option_class cimport OptionClass
from strikebook.wire.records.buffers cimport i64

cdef i64 SERIES, PACKAGE, HIDDEN, TOPS, VENUE, LEVEL, QUEUE, PLAIN, DATED, QUOTE, COMPLEX, EQUITY
cdef i64 ORDER_WORDS, IS_DELISTED, IS_ADJUSTED, HAS_FOLLOWERS, TIMERS

@cython.locals(book=Book)
cdef Stock stock_in(OptionClass option_class)
@cython.locals(book=Book, package=Package, bound=Bound, repricer=Repricer)
cdef list waitlists_of(OptionClass option_class)
