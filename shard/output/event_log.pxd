cimport cython

from shard.book cimport order as orders
from shard.state.package cimport Package
from shard.book.book cimport Book, BookSide
from shard.state.members cimport Account
from shard.state.option_class cimport EngineTime, OptionClass
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from shard.output.tracer cimport DecisionTracer
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.codec cimport OrderCommandRecord, QuoteEntryRecord
from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class EventLog:
    cdef Writer to_router, to_aggregator
    cdef i64 sequence, kind
    cdef EngineTime time
    cdef list changed_classes
    cdef DecisionTracer tracer

    cdef Writer writer_for(self, i64 kind)
    cdef int publish(self, OptionClass owner, i64 kind, i64 digest) except -1
    cdef int accepted(self, OrderCommandRecord command, OptionClass owner, i64 order_id, Book book) except -1
    @cython.locals(side=i64, left=i64)
    cdef int posted(self, Order order, Book book, i64 price) except -1
    @cython.locals(side=i64, left=i64)
    cdef int cancelled(self, Order order, Book book, i64 qty, i64 reason) except -1
    cdef int rejected(self, OrderCommandRecord command, OptionClass owner, i64 side, Rejection why) except -1
    cdef int rejected_entry(
        self, OrderCommandRecord command, OptionClass owner, QuoteEntryRecord entry, i64 number, Rejection why
    ) except -1
    cdef int refused(self, i64 root, i64 contract, OptionClass owner, Rejection why) except -1
    cdef int trade(self, Order buy, Order sell, Book book, i64 price, i64 qty, i64 incoming) except -1
    cdef int book(self, Book book) except -1
    cdef int levels(self, OptionClass owner, BookSide book_side) except -1
    cdef int nbbo_if_changed(self, Book book) except -1
    cdef int complex_bbo_if_changed(self, Package package) except -1
    cdef Writer write_nbbo(self, Book book, i64 index)
    cdef Writer write_complex_bbo(self, Package package, i64 index)
    cdef int package_trade(self, Package package, i64 first_index, i64 buy, i64 sell, i64 price, i64 qty) except -1
    cdef int alert(self, Book book, i64 side, i64 steps, i64 start, i64 price) except -1
    cdef int notice(self, OptionClass owner, i64 port, i64 change, i64 mpid, i64 by, Rejection why) except -1
    cdef i64 next_index(self, OptionClass owner) noexcept
    cdef int quoting(self, OptionClass owner, Account account, i64 yymmdd) except -1
    cdef int class_named(self, OptionClass owner, i64 name) except -1
    cdef int port_named(self, OptionClass owner, i64 number, i64 name_0, i64 name_1, i64 name_2) except -1
    @cython.locals(owner=OptionClass)
    cdef int digests(self) except -1
    cdef int schedule_digest(self, OptionClass owner) except -1
    cdef int cancel_digest(self, OptionClass owner) except -1
    cdef i64 index_in(self, OptionClass owner) except? -1
