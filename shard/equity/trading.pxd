cimport cython

from shard.output.tracer cimport DecisionTracer
from shard.rules.orders cimport boundaries
from shard.rules cimport allocation
from shard.rules.orders cimport fill_or_kill
from shard.rules.orders cimport price_adjust
from shard.rules cimport protections
from shard.equity cimport pricing
from shard.state.stock cimport Stock
from shard.output.event_log cimport EventLog
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport EquityOrder, Order
from shard.rejection cimport Rejection
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef int enter(EquityOrder order, Matcher matcher, bint is_retreating) except -1
@cython.locals(level=Level)
cdef Level next_level(Order order, Stock stock, Level shown, Level hidden)
@cython.locals(level=Level)
cdef int trade(Order order, Stock stock, EventLog log) except -1
@cython.locals(level=Level, shown=Level, hidden=Level, wanted=i64)
cdef bint can_fill_whole(Order order, Stock stock) except -1
@cython.locals(why=Rejection)
cdef int place_remainder(EquityOrder order, Stock stock, Matcher matcher) except -1
cdef int cancel_immediate(EquityOrder order, Stock stock, EventLog log, i64 reason) except -1
@cython.locals(barrier=tuple)
cdef note_resting(EquityOrder order, Stock stock, i64 price, DecisionTracer tracer)
cdef EquityOrder as_equity(Order order)
