cimport cython

from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from strikebook.wire.records.buffers cimport i64

cdef i64 _STEPS, _PAUSE

@cython.final
cdef class PegWalk:
    cdef i64 side, steps, start, away, distance, time

    cdef void end(self) noexcept
    @cython.locals(distance=i64)
    cdef note_retreat(self, Book book, EventLog log)
