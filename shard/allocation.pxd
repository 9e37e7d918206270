cimport cython

from shard.event_log cimport EventLog
from shard.market cimport Book
from shard.order cimport Order
from shard.structures.level cimport Level
from strikebook.wire.records cimport i64

cdef int allocate(Order incoming, Level level, Book book, EventLog log) except -1
@cython.locals(wanted=i64, left_over=i64, total=i64, share=i64, order=Order, takers=list)
cdef int share_out(Order incoming, Level level, Book book, EventLog log) except -1
cdef int execute(Order incoming, Order resting, i64 qty, i64 price, Book book, EventLog log) except -1
