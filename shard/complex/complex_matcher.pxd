cimport cython

from shard.rules cimport allocation
from shard.rules.orders cimport fill_or_kill
from shard.rules cimport match_trade_prevention as mtp
from shard.rules cimport complex_executions
from shard.complex.leg_cursor cimport LegCursor
from shard.state.package cimport Leg, Package
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport Order
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class ComplexMatcher:
    cdef Order order
    cdef Package package
    cdef Matcher matcher
    cdef bint is_dry_run
    cdef i64 wanted
    cdef list cursors, passed_over, to_retry
    cdef Level level

    cdef bint run(self) except -1
    @cython.locals(cursor=LegCursor)
    cdef bint has_used_its_prices(self) except -1
    @cython.locals(cursor=LegCursor, net=i64)
    cdef i64 legging_price(self) except? -1
    @cython.locals(level=Level)
    cdef Level tradable_level(self, i64 worst)
    @cython.locals(cursor=LegCursor, leg=Leg)
    cdef bint price_legs(self, i64 net) except -1
    cdef int take_level(self, Level level) except -1
    @cython.locals(cursor=LegCursor, tied=Level, packages=i64)
    cdef take_legs(self, i64 net)
    @cython.locals(cursor=LegCursor, packages=i64)
    cdef i64 for_customers(self, i64 most) except? -1
    @cython.locals(ratio=i64, of_order=i64, of_own=i64)
    cdef prevent(self, LegCursor cursor)
    @cython.locals(cursor=LegCursor, buyer=i64)
    cdef int execute(self, i64 packages, i64 net) except -1
