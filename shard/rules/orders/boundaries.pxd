cimport cython

from shard.book cimport order as orders
from shard.book.book cimport Book
from shard.book.order cimport Order
from shard.output.tracer cimport DecisionTracer
from shard.rules cimport protections
from shard.rules.orders cimport price_adjust
from strikebook.wire.records.buffers cimport i64

@cython.locals(is_single=bint, may_have_met=bint)
cdef note_trading(Order order, Book book, DecisionTracer tracer)
cdef note_resting(Order order, Book book, i64 price, DecisionTracer tracer)
cdef int note_kept_place(Order order, Book book, i64 price, DecisionTracer tracer) except -1
