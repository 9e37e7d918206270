cimport cython

from shard.rules cimport match_trade_prevention as mtp
from shard.rules cimport risk
from shard.rules cimport complex_executions
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from shard.book.order cimport Order
from shard.book.level cimport Level
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef int allocate(Order incoming, Level level, Book book, EventLog log) except -1
@cython.locals(share=i64)
cdef int match_next(Order incoming, Order resting, i64 price, Book book, EventLog log) except -1
cdef str queue_tier(Book book)
@cython.locals(own=Order, total=i64, wanted=i64, share=i64)
cdef int match_pool(Order incoming, Level level, Book book, EventLog log) except -1
cdef bint avoids_market_makers(Order order) noexcept
@cython.locals(wanted=i64, left_over=i64, total=i64, share=i64, rounded_down=i64, order=Order, takers=list)
cdef int share_pro_rata(Order incoming, Level level, Book book, EventLog log) except -1
cdef int execute(Order incoming, Order resting, i64 qty, i64 price, Book book, EventLog log) except -1
cdef int report(Order buy, Order sell, i64 qty, i64 price, i64 incoming_side, Book book, EventLog log) except -1
