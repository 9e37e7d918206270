cimport cython

from shard cimport rejection
from shard.book.book cimport Book
from shard.rejection cimport Rejection
from shard.state.members cimport Account
from shard.state.protection_buffers cimport Buffer
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

cdef bint is_recording(Book book) noexcept
cdef int note(Book book, str kind, i64 a=*, i64 b=*, i64 c=*, i64 d=*, i64 e=*) except -1
cdef Rejection reject(Book book, i64 cause, i64 a=*, i64 b=*, i64 c=*)
cdef Rejection reject_with(Book book, Rejection why)
cdef int use_buffer(Book book, Buffer tier, i64 bid, i64 offer) except -1
cdef int use_risk_limit(Book book, Account account, str key) except -1
cdef int use_amount(Book book, str key, str owner, i64 amount) except -1
cdef int use_price_from(Book book, str as_of) except -1

@cython.final
cdef class CheckRecorder:
    cdef list checks
    cdef object limit
    cdef str as_of

    cdef int add(self, str kind, i64 a, i64 b, i64 c, i64 d, i64 e) except -1
    cdef int fail(self, Rejection why) except -1
    cdef int set_buffer(self, Buffer tier, i64 bid, i64 offer) except -1
    cdef int set_risk_limit(self, Account account, str key) except -1
    cdef int set_amount(self, str key, str owner, i64 amount) except -1
