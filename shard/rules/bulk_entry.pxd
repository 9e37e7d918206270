cimport cython

from shard.state.holdings cimport Holdings, slot_of
from shard.state.listings cimport Listings
from shard.book.book cimport Book, BookSide
from shard.book.order cimport Quote
from strikebook.wire cimport machine
from strikebook.wire.records.codec cimport QuoteEntryRecord

@cython.final
cdef class BulkEntry:
    cdef QuoteEntryRecord record
    cdef Book book
    cdef BookSide book_side
    cdef Quote quote
    cdef bint is_done, was_withdrawn

    cdef void fetch_index(self, Listings listings) noexcept
    cdef void fetch_book(self, Listings listings) noexcept
    cdef void fetch_sides(self) noexcept
    cdef void fetch_quote(self, Holdings holdings) noexcept
    cdef void fetch_neighbours(self) noexcept
    cdef void fetch_deeper_level(self) noexcept
