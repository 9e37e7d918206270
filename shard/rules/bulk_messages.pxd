cimport cython

from shard cimport rejection
from shard.rules.orders cimport checks
from shard.rules.orders cimport price_adjust
from shard.rules cimport protections
from shard.rules cimport risk
from shard.rules.bulk_entry cimport BulkEntry
from shard.output.event_log cimport EventLog
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.state.members cimport Account, Port
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Quote
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport QuoteEntryRecord, QuoteRecord
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class BulkMessages:
    cdef Listings listings
    cdef Matcher matcher
    cdef EventLog log
    cdef list entries

    @cython.locals(why=Rejection)
    cdef int run(self, QuoteRecord message, Reader reader) except -1
    @cython.locals(why=Rejection)
    cdef Rejection check_whole(self, QuoteRecord message, Reader reader, Port port, OptionClass home)
    @cython.locals(number=i64, entry=BulkEntry)
    cdef Rejection read_entries(self, QuoteRecord message, Reader reader)
    cdef inline BulkEntry entry(self, i64 number)
    @cython.locals(number=i64, entry=BulkEntry)
    cdef int find_books(self, QuoteRecord message, Reader reader) except -1
    @cython.locals(number=i64, entry=BulkEntry)
    cdef int find_quotes(self, QuoteRecord message, Holdings holdings) except -1
    @cython.locals(number=i64, entry=BulkEntry, post_only=bint, account=Account)
    cdef int update(self, QuoteRecord message, Port port, Holdings holdings, OptionClass home) except -1
    @cython.locals(book=Book, quote=Quote, record=QuoteEntryRecord)
    cdef withdraw_old_quote(self, BulkEntry entry, QuoteRecord message)
    @cython.locals(quote=Quote, book=Book)
    cdef int enter(self, BulkEntry entry, i64 number, QuoteRecord message, Port port) except -1
    @cython.locals(number=i64, first=BulkEntry, quote=Quote)
    cdef int remove_quotes_named(self, QuoteRecord message, Reader reader, Port port) except -1

cdef void set_expiry(Quote quote, i64 expires) noexcept
cdef bint keeps_its_place(Quote quote, Book book, QuoteEntryRecord record) except -1
@cython.locals(book=Book, record=QuoteEntryRecord, why=Rejection)
cdef Rejection check_entry(BulkEntry entry, bint post_only, Account account)
