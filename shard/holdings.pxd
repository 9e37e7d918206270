cimport cython

from shard cimport order as orders
from shard.market cimport Book
from shard.members cimport Account
from shard.order cimport Order, Quote
from shard.structures.live_orders cimport LiveOrders
from strikebook cimport codes
from strikebook.wire.records cimport i64

@cython.final
cdef class Holdings:
    cdef i64 port
    cdef Account account
    cdef LiveOrders orders
    cdef dict bids
    cdef Quote recent
    cdef Holdings next_on_port

    @cython.locals(bid=Quote)
    cdef Quote quote_in(self, Book book, i64 side)
    cdef Quote new_quote(self, Book book, i64 side)
    @cython.locals(bid=Quote)
    cdef list live(self)
    @cython.locals(bid=Quote)
    cdef int drop_slots(self) except -1
