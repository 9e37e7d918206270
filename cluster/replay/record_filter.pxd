cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ClockRecord, TradeRecord
from strikebook.wire.records.buffers cimport Reader, Writer, i64

@cython.locals(words="const i64[::1]", at=Py_ssize_t, kind=i64)
cpdef list naming(chunk, Py_ssize_t starts, i64 port, i64 id_0, i64 id_1, i64 id_2)
@cython.locals(reader=Reader, writer=Writer, marks="const unsigned char[::1]")
cpdef bytes of_classes(bytes records, bytes wanted)
@cython.locals(reader=Reader)
cpdef dict numbered(bytes records, set sequences)
@cython.locals(reader=Reader)
cpdef tuple span(bytes records)
@cython.locals(reader=Reader, clock=ClockRecord)
cpdef Py_ssize_t start_of_day(bytes records, i64 yymmdd) except -1
@cython.locals(reader=Reader, trade=TradeRecord)
cpdef count_volume(bytes events, dict volumes)
@cython.locals(
    one=Reader, other=Reader, of_one=Writer, of_other=Writer, sequence=i64,
    start=Py_ssize_t, other_start=Py_ssize_t,
)
cpdef tuple differences(bytes events, bytes other_events)
cdef i64 upcoming(Reader reader) noexcept
cdef int copy_command(Reader reader, i64 sequence, Writer writer) except -1
@cython.locals(at=Py_ssize_t)
cdef bint end_alike(Writer one, Py_ssize_t start, Writer other, Py_ssize_t other_start) noexcept
