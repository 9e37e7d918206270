cimport cython

from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.state.option_class cimport OptionClass
from strikebook.messages cimport codes
from strikebook.wire cimport machine
from strikebook.wire.records.codec cimport OrderCommandRecord
from strikebook.wire.records.buffers cimport Reader, i64

cdef i64 _AHEAD, _FEW_SERIES, _ORDER_WORDS

@cython.final
cdef class UpcomingCommand:
    cdef OrderCommandRecord record
    cdef i64 class_number
    cdef OptionClass option_class
    cdef Book book
    cdef Holdings holdings

    cdef int fetch_book(self, Listings listings) except -1
    cdef int fetch_sides(self, Listings listings) except -1
    @cython.locals(bucket=i64)
    cdef int fetch_levels(self) except -1

@cython.final
cdef class Prefetcher:
    cdef Listings listings
    cdef Reader reader
    cdef list commands_ahead

    cdef i64 start_batch(self, bytes records) except -1
    @cython.locals(found=i64, number=i64, is_single=bint, upcoming=UpcomingCommand)
    cdef i64 look_ahead(self) except -1
    cdef UpcomingCommand upcoming(self, i64 number)
