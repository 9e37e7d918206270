cimport cython

from shard cimport rejection
from shard.market cimport Book, BookSide
from shard.matching cimport Matcher
from shard.rejection cimport Rejection
from strikebook cimport codes
from strikebook.wire.codec cimport ClockRecord
from strikebook.wire.records cimport i64

@cython.final
cdef class TradingDay:
    cdef Matcher matcher
    cdef list books
    cdef i64 closes, first_expiry
    cdef bint is_open

    cdef int advance(self, ClockRecord clock) except -1
    cdef int close(self, Book book) except -1
    cdef int expire(self, Book book, BookSide half) except -1
    cdef Rejection check_listed(self, Book book)
    cdef Rejection check_open(self)
