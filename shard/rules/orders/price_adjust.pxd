cimport cython

from shard.output cimport decisions
from shard.book.book cimport Book
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from shard.book.level cimport Level
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _KINDS

cdef i64 barrier(Order order, Book book) except? -1
cdef i64 resting_price(Order order, Book book) except? -1
@cython.locals(side=i64, wanted=i64, price=i64)
cdef Rejection check_post_only(Order order, Book book)
cdef Rejection would_take(Book book, i64 side, i64 price)
cdef bint reaches_ours(Book book, i64 side, i64 price) except -1
cdef bint reaches_away(Book book, i64 side, i64 price) except -1
@cython.locals(level=Level)
cdef bint can_reprice(Order order, Book book) except -1
@cython.locals(level=Level, waiting=Waitlist)
cdef int await_repricing(Order order, Book book) except -1
cdef list adjusted_waitlists(Book book)
@cython.locals(waiting=Waitlist, order=Order)
cdef int find_movable(Book book, Waitlist movable) except -1
@cython.locals(order=Order)
cdef Order next_to_reprice(Waitlist movable)
