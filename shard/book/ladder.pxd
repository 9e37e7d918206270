cimport cython

from shard.book.level cimport Level, SpareLevels
from strikebook.wire.records.buffers cimport i64

cdef i64 _SHORT

cdef class Ladder:
    cdef i64 side, best_price
    cdef Level best, top
    cdef int levels
    cdef bint is_balanced

    cdef void clear(self) noexcept
    @cython.locals(level=Level, above=Level)
    cdef Level level_at(self, i64 price, SpareLevels spare)
    cdef int insert(self, Level level, Level above) except -1
    @cython.locals(level=Level, below=Level)
    cdef int balance(self) except -1
    @cython.locals(above=Level)
    cdef int take_out(self, Level level) except -1
    cdef list orders(self)
    @cython.locals(found=Level, node=Level)
    cdef Level after(self, Level level)

cdef Level _with(Level top, Level level, i64 side)
cdef Level _without(Level top, Level level, i64 side)
cdef Level _balanced(Level top)
cdef Level _lift_better(Level top)
cdef Level _lift_worse(Level top)
cdef i64 _lean(Level top) noexcept
cdef void _measure(Level top) noexcept
cdef i64 _height(Level top) noexcept
