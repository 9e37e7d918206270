cimport cython

from shard cimport rejection
from shard.members cimport Port
from shard.rejection cimport Rejection
from shard.ticks cimport Ticks
from strikebook cimport codes
from strikebook.wire.codec cimport OrderRecord
from strikebook.wire.records cimport i64

cdef Rejection quantity(i64 qty)
cdef Rejection limit_price(i64 price, Ticks ticks)
cdef Rejection away_quote(i64 price, i64 qty)
cdef Rejection new_order(OrderRecord record, Port port, Ticks ticks)
cdef Rejection known_choices(OrderRecord record)
cdef Rejection flag(i64 value)
cdef Rejection allowed_on_port(OrderRecord record, Port port)
cdef i64 capacity_of(OrderRecord record) noexcept
cdef Rejection post_only_can_rest(OrderRecord record)
cdef bint is_id(i64 id_0, i64 id_1, i64 id_2) noexcept
@cython.locals(length=i64)
cdef bint _is_text(i64 word, i64 at_least) noexcept
