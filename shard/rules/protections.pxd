cimport cython

from shard.output cimport decisions
from shard.state.protection_buffers cimport Buffer
from shard.book.book cimport Book
from shard.state.members cimport Account
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef Rejection check(Order order, Book book)
cdef Rejection market_order(Order order, Book book)
cdef Rejection no_market(Order order, Book book)
cdef Rejection nbbo_width(Book book)
cdef Rejection put_strike(Order order, Book book)
cdef bint has_put_check(Order order, Book book) noexcept
cdef bint pays_the_strike(Order order, Book book, i64 price) noexcept
cdef Rejection fat_finger(Order order, Book book)
@cython.locals(through=i64)
cdef Rejection beyond_the_nbo(Buffer buffer, Account account, Book book, i64 side, i64 price)
cdef i64 fat_finger_reference(Book book, i64 side) except? -1
@cython.locals(through=i64)
cdef Rejection preopen_fat_finger(Order order, Book book)
cdef i64 allowance(Buffer tier, Book book, i64 bid, i64 offer) except? -1
@cython.locals(own=Buffer, tier=Buffer)
cdef Buffer tightest(Buffer buffer, Account account, i64 price, i64 bid, i64 offer)
cdef Buffer tighter(Buffer tier, Buffer other, i64 bid, i64 offer)
@cython.locals(exact=i64, price=i64)
cdef i64 effective_limit(Order order, Book book) except? -1
cdef bint has_drill_through_price(Order order) noexcept
cdef bint may_trade_at(Order order, Book book, i64 price) except -1
