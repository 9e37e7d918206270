cimport cython

from strikebook.wire.records.buffers cimport Writer, i64

cdef i64 _MIX, _LOW_63

cdef i64 fold(i64 total, i64 word) noexcept
@cython.locals(at=i64)
cdef i64 fold_words(i64 total, Writer writer, i64 first, i64 end) noexcept
cdef i64 finish(i64 total) noexcept
