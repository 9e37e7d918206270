cimport cython

from shard cimport rejection
from shard.state.holdings cimport Holdings
from shard.book.book cimport Book
from shard.state.members cimport Account, Firm, Port
from shard.state.option_class cimport OptionClass
from shard.rejection cimport Rejection
from shard.state.ticks cimport Ticks
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport OrderCommandRecord, OrderRecord
from strikebook.wire.records.buffers cimport i64

cdef i64 _EACH_BYTE

cdef Rejection quantity(i64 qty)
cdef Rejection limit_price(i64 price, Ticks ticks)
cdef Rejection away_quote(i64 price, i64 qty)
cdef Rejection new_order(OrderRecord record, Port port, Ticks ticks, i64 now)
cdef Rejection within_rate(OrderCommandRecord record)
cdef Rejection why_not_found(OrderCommandRecord record)
cdef Rejection side(i64 value)
cdef Rejection sender(OrderCommandRecord record, Port port, i64 firm, i64 capacity, i64 instruction)
cdef Rejection standing(Port port, Firm firm)
cdef Rejection known_choices(OrderRecord record)
cdef Rejection flag(i64 value)
cdef Rejection fits_an_option(OrderRecord record)
cdef Rejection option_tif(i64 tif)
cdef Rejection tif_and_mtp(i64 tif, i64 mtp)
cdef Rejection expiry(i64 tif, i64 expires, i64 now)
cdef Rejection quote_expiry(i64 expires, i64 now)
cdef Rejection post_only_can_rest(OrderRecord record, bint is_post_only)
cdef bint is_immediate(i64 tif) noexcept
cdef Rejection has_room(OrderCommandRecord record, Holdings holdings, OptionClass option_class)
cdef Rejection capacity_on_port(i64 capacity, Port port)
cdef Rejection appointment(Account account, bint is_bulk, bint post_only)
cdef Rejection listed(Book book)
cdef Rejection hours(OptionClass option_class, i64 tif)
cdef bint is_id(i64 id_0, i64 id_1, i64 id_2) noexcept
@cython.locals(mask=i64)
cdef bint _is_text(i64 word) noexcept
@cython.locals(low=i64)
cdef i64 _printable(i64 word) noexcept
