cimport cython

from shard.output cimport decisions
from shard.rules cimport allocation
from shard.rules cimport protections
from shard.rules cimport risk
from shard.rules cimport match_trade_prevention as mtp
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _EXACT_ROUNDS

@cython.locals(order=Order)
cdef int open_series(Book book, Matcher matcher) except -1
@cython.locals(why=Rejection)
cdef int admit(Order order, Book book, Matcher matcher) except -1
@cython.locals(why=Rejection)
cdef Rejection check_at_opening(Order order, Book book)
cdef i64 price_in_cross(Order order, Book book) except? -1
@cython.locals(order=Order, price=i64)
cdef list interest_of(Book book, i64 side)
cdef i64 find_price(Book book) except? -1
@cython.locals(order=Order, resting=Order)
cdef bint prevent_match_trades(list orders, Book book, Matcher matcher) except -1
cdef list taking_part(Book book, i64 price, bint is_exact)
@cython.locals(observe=object)
cdef int cross(Book book, i64 price, Matcher matcher) except -1
