cimport cython

from shard.book cimport order as orders
from shard.book.book cimport Book
from shard.state.members cimport Account
from shard.book.order cimport Order, Quote
from shard.book.live_orders cimport LiveOrders
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Holdings:
    cdef i64 port
    cdef Account account
    cdef LiveOrders orders
    cdef list bids, slots
    cdef Holdings next_on_port

    @cython.locals(quote=Quote)
    cdef Quote quote_in(self, Book book, i64 side)
    @cython.locals(bid=Quote, offer=Quote)
    cdef int open_slots(self, Book book) except -1
    cdef Quote new_quote(self, Book book, i64 side)
    cdef list live(self)
    @cython.locals(bid=Quote)
    cdef list live_quotes(self)
    @cython.locals(quote=Order)
    cdef list named(self, i64 id_0, i64 id_1, i64 id_2)
    @cython.locals(bid=Quote)
    cdef int drop_slots(self) except -1

cdef i64 slot_of(Book book, i64 side) noexcept
