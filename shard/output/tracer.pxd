cimport cython

from shard.book cimport order as orders
from shard cimport rejection
from shard.complex cimport net_protections
from shard.state.package cimport Package
from shard.state.stock cimport Stock
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book, BookSide
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.book.order cimport ComplexOrder, EquityOrder, Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport OrderCommandRecord, QuoteEntryRecord
from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class DecisionTracer:
    cdef EventLog log
    cdef object watch
    cdef i64 port, id_0, id_1, id_2, entered

    cdef bint is_named(self, i64 port, i64 id_0, i64 id_1, i64 id_2) noexcept
    cdef bint watches(self, Order order) except -1
    cdef int see(self, str moment, Order order) except -1
    cdef int answered(self, str moment, OrderCommandRecord command) except -1
    cdef int checked_entry(self, QuoteEntryRecord record, Book book, Account account, bint post_only) except -1
    cdef int replaced(self, Order quote, bint keeps_its_place) except -1
    cdef int posted(self, Order order) except -1
    cdef int cancelled(self, Order order, i64 left, i64 reason) except -1
    cdef int trade(self, Order order, Order other) except -1
    cdef int met(self, str moment, Order incoming, Order resting, i64 total, i64 wanted, i64 share) except -1
    @cython.locals(order=Order, rival=Order)
    cdef int cross(self, list interests, i64 price, i64 volume) except -1
    @cython.locals(spread=ComplexOrder, package=Package, stock=Stock)
    cdef int note(self, str moment, Order order, Order other, tuple figures, bytes event) except -1
    @cython.locals(writer=Writer)
    cdef bytes event(self)

@cython.locals(shares=EquityOrder, spread=ComplexOrder)
cdef terms_of(Order order)
@cython.locals(owner=OptionClass)
cdef market_of(Book book, i64 side)
cdef quotes_of(BookSide half)
cdef risk_of(Account account)
