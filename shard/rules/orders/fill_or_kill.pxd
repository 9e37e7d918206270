cimport cython

from shard.rules cimport allocation
from shard.rules cimport protections
from shard.rules cimport match_trade_prevention as mtp
from shard.book.book cimport Book
from shard.book.order cimport Order
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _STOPPED

@cython.locals(wanted=i64)
cdef bint can_fill_whole(Order order, Book book) except -1
cdef i64 after_level(Order order, i64 wanted, Level level, bint pro_rata) except? -1
@cython.locals(own=Order)
cdef i64 after_pool(Order order, i64 wanted, Level level, i64 in_pool) except? -1
cdef i64 after_prevention(Order order, i64 wanted, Order resting) except? -1
