cimport cython

from strikebook.messages cimport codes
from strikebook.wire cimport machine
from strikebook.wire.records.buffers cimport i64

cdef i64 _BLOCK, _SECOND, _SPACES, _DELETE_LENGTH
cdef bytes _DIGITS, _CONDITIONS, _STATUSES

@cython.final
cdef class PitchWriter:
    cdef list blocks
    cdef readonly i64 sequence, now
    cdef bytearray buffer
    cdef i64 end, count, second, just_deleted

    cdef void move_to(self, i64 now) noexcept
    cpdef unit_clear(self)
    cdef int end_of_day(self) except -1
    cdef int symbol_mapping(self, i64 symbol, bytes name, i64 underlying) except -1
    cdef int trading_status(self, i64 symbol, i64 status) except -1
    cdef int show_order(self, i64 order_id, i64 side, i64 qty, i64 symbol, i64 price, i64 customer, i64 mpid) except -1
    @cython.locals(is_expanded=bint)
    cdef int add_order(self, i64 order_id, i64 side, i64 qty, i64 symbol, i64 price, i64 customer, i64 mpid) except -1
    cdef int modify_order(self, i64 order_id, i64 qty, i64 price) except -1
    cdef int order_executed(self, i64 order_id, i64 qty, i64 execution_id, i64 condition) except -1
    cdef int reduce_size(self, i64 order_id, i64 qty) except -1
    cdef int delete_order(self, i64 order_id) except -1
    cdef int trade(self, i64 qty, i64 symbol, i64 price, i64 execution_id, i64 condition) except -1
    cdef int begin_timed(self, i64 length, i64 type) except -1
    cdef int begin(self, i64 length, i64 type) except -1
    cdef inline void put(self, i64 value, i64 size) noexcept
    cdef int seal(self) except -1
    cpdef list take(self)

@cython.locals(text=i64, place=i64)
cdef i64 text_of(i64 symbol) except -1
@cython.locals(place=i64)
cdef i64 padded(i64 name) noexcept
