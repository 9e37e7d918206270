cimport cython

from shard.state.protection_buffers cimport Buffer
from shard.output.decisions cimport CheckRecorder
from shard.output.depth_log cimport DepthLog
from shard.state.holdings cimport Holdings
from shard.state.members cimport Account, Firm, Port
from shard.book.order cimport Order
from shard.book.level cimport SpareLevels
from shard.state.ticks cimport Ticks
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef i64 _MILLISECOND

@cython.final
cdef class EngineTime:
    cdef i64 now

@cython.final
cdef class OptionClass:
    cdef i64 number, drill_through_ns, bulk_entries, first_expiry, opened_at, open_ns, salt, last_priority
    cdef i64 multiplier, price_levels, rules
    cdef i64 events, digest, last_sequence, next_index, digested
    cdef bint pro_rata, closes_late, takes_orders, is_preopen, in_hours, is_halted, is_open, digest_is_due
    cdef bint is_equity, is_faulted
    cdef object definition
    cdef str name
    cdef Ticks ticks
    cdef CheckRecorder recorder
    cdef Buffer width, fat_finger, fat_finger_preopen, drill_through, bulk_fat_finger
    cdef Buffer complex_fat_finger, complex_drill_through
    cdef EngineTime time
    cdef list books, delisted, tripped
    cdef dict accounts, by_port, packages, halt_quotes, drill_due
    cdef Holdings recent
    cdef SpareLevels spare_levels
    cdef DepthLog depth
    cdef i64 shown_status, shown_sequence, shown_index

    cdef int define(self, definition) except -1
    cdef void set_open(self, bint is_open) noexcept
    cdef i64 status(self) noexcept
    cdef int show_status(self) except -1
    cdef i64 open_ms(self) except? -1
    @cython.locals(account=Account)
    cdef Account account_of(self, Firm firm)
    @cython.locals(holdings=Holdings)
    cdef Holdings holdings_for(self, Port port, i64 mpid)
    @cython.locals(holdings=Holdings)
    cdef Holdings add_holdings(self, Port port, Firm firm)
    cdef Holdings holdings_of(self, i64 port, Account account)
    cdef Holdings find_holdings(self, i64 port, Firm firm)
    cdef Holdings first_on_port(self, i64 port)
    cdef Order live_order(self, i64 port, i64 id_0, i64 id_1, i64 id_2)
