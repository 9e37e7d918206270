cimport cython

from shard.output cimport notices
from shard.trading_day cimport opening
from shard.state cimport stages
from shard.book cimport order as orders
from shard.complex.complex_orders cimport ComplexOrders
from shard.state.package cimport Package
from shard.equity cimport sessions
from shard.output.event_log cimport EventLog
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ClockRecord
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class TradingDay:
    cdef Listings listings
    cdef Matcher matcher
    cdef EventLog log
    cdef ComplexOrders complex_orders
    cdef tuple stage_times
    cdef i64 stage, day_ends, yymmdd, next_trading_day

    cdef int advance(self, ClockRecord clock) except -1
    cdef int run_until(self, i64 time) except -1
    cdef int move_to(self, i64 time) except -1
    @cython.locals(option_class=OptionClass, account=Account)
    cdef int begin(self, ClockRecord clock) except -1
    cdef int halt(self, OptionClass option_class, bint is_halted) except -1
    @cython.locals(in_hours=bint, book=Book)
    cdef int apply_stage_to_options(self, OptionClass option_class) except -1
    cdef int apply_stage(self, OptionClass option_class) except -1
    @cython.locals(book=Book)
    cdef int open(self, OptionClass option_class) except -1
    @cython.locals(book=Book, account=Account, holdings=Holdings, order=Order)
    cdef int close(self, OptionClass option_class) except -1
    cdef bint outlives_today(self, Order order) except -1
    @cython.locals(book=Book)
    cdef int delist(self, OptionClass option_class, i64 first_expiry) except -1
    @cython.locals(account=Account)
    cdef int tally(self, OptionClass option_class) except -1

@cython.locals(book=Book)
cdef dict national_quotes(OptionClass option_class)
@cython.locals(package=Package)
cdef list all_books(OptionClass option_class)
