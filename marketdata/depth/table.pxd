cimport cython

from strikebook.wire.records.buffers cimport i64

cdef i64 _LINKS, _SAME_BUCKET, _OLDER, _NEWER, _FIRST_ROWS

@cython.final
cdef class RowList:
    cdef i64 oldest, newest

@cython.final
cdef class WordTable:
    cdef bytearray word_bytes, link_bytes
    cdef i64[::1] words
    cdef int[::1] links, buckets
    cdef i64 width, mask, salt, rows, used, free
    cdef readonly i64 count

    cdef i64 get(self, i64 row, i64 column) noexcept
    cdef void set(self, i64 row, i64 column, i64 value) noexcept
    cdef i64 newer(self, i64 row) noexcept
    cdef i64 bucket_of(self, i64 first, i64 second) noexcept
    @cython.locals(row=i64)
    cdef i64 find(self, i64 first, i64 second) noexcept
    @cython.locals(row=i64)
    cdef i64 add(self, RowList row_list, i64 first, i64 second) except -1
    @cython.locals(bucket=i64, before=i64, after=i64)
    cdef void remove(self, RowList row_list, i64 row) noexcept
    cdef void join(self, RowList row_list, i64 older, i64 newer) noexcept
    @cython.locals(bucket=i64)
    cdef void chain(self, i64 row) noexcept
    @cython.locals(row=i64)
    cdef int rehash(self) except -1
    cdef int make_room(self) except -1
