cimport cython

from shard.book cimport order as orders
from shard.state.package cimport Package
from shard.state.stock cimport Stock
from shard.state.peg_walks cimport PegWalk
from shard.state.holdings cimport Holdings
from shard.book.book cimport Book, BookSide
from shard.rules.orders.matching cimport Matcher
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.book.order cimport ComplexOrder, DatedOrder, EquityOrder, Order
from shard.snapshot cimport parts, shared
from shard.book.level cimport Level
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records.buffers cimport Writer, i64

@cython.locals(option_class=OptionClass, timers=Waitlist, order=Order)
cdef list save(list classes, Matcher matcher)
@cython.locals(waitlist=Waitlist, order=Order, account=Account)
cdef object class_state(OptionClass option_class, dict waiting)
@cython.locals(monitor=RiskMonitor)
cdef object account_state(Account account)
@cython.locals(book=Book)
cdef list halt_quotes_in(OptionClass option_class)
@cython.locals(holdings=Holdings)
cdef list holdings_in(OptionClass option_class)
@cython.locals(walk=PegWalk)
cdef object stock_state(Stock stock)
@cython.locals(book=Book, package=Package)
cdef object records_of(OptionClass option_class, i64 order_count)
cdef int write_series(Writer writer, Book book, i64 flags) except -1
cdef int write_words(Writer writer, i64 kind, i64 flags, list words) except -1
@cython.locals(at=i64)
cdef int write_book(Writer writer, Book book) except -1
@cython.locals(level=Level)
cdef int write_side(Writer writer, BookSide book_side) except -1
@cython.locals(order=Order, at=i64, spread=ComplexOrder, shares=EquityOrder)
cdef int write_orders(Writer writer, Level level) except -1
@cython.locals(at=i64, terms=i64, qty=i64)
cdef i64 write_order(Writer writer, Order order, i64 kind, i64 more) except -1
