cimport cython

from shard.state.members cimport Firm
from shard.book.order cimport Order
from shard.book.pool cimport Pool
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Level:
    cdef i64 price, qty
    cdef int customers, height
    cdef Order first, last, last_with_precedence
    cdef Pool indexed
    cdef Level worse, better

    cdef int add(self, Order order, bint precedence) except -1
    cdef int remove(self, Order order) except -1
    cdef int reduce(self, Order order, i64 qty) except -1
    cdef void join(self, Order ahead, Order behind) noexcept
    cdef list orders(self)
    @cython.locals(order=Order)
    cdef int drop_small_pool(self) except -1
    cdef object modifiers_of(self, Firm firm)
    cdef Pool pool(self)

cdef i64 _MOST_SPARE, _SMALL_POOL

@cython.final
cdef class SpareLevels:
    cdef Level top
    cdef i64 count

    cdef int give(self, Level level) except -1
    cdef Level take(self, i64 price)
