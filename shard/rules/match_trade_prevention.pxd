from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef bint applies(Order incoming, Order resting) noexcept
cdef int prevent(Order incoming, Order resting, Book book, EventLog log) except -1
cdef i64 taken_from_incoming(i64 modifier, i64 left, Order resting) noexcept
cdef i64 taken_from_resting(i64 modifier, i64 left, Order resting) noexcept
cdef int cancel_quantity(Order order, i64 qty, i64 reason, Book book, EventLog log) except -1
