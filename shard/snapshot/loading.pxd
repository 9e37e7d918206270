cimport cython

from shard.book cimport order as orders
from shard.rules.orders cimport price_adjust
from shard.complex.complex_orders cimport ComplexOrders
from shard.state.package cimport Leg, Package
from shard.equity.equity_orders cimport EquityOrders
from shard.state.stock cimport Stock
from shard.state.peg_walks cimport PegWalk
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings, require_known_rules
from shard.book.book cimport Book
from shard.state.members cimport Account, Firm
from shard.state.option_class cimport OptionClass
from shard.book.order cimport ComplexOrder, EquityOrder, Order
from shard.snapshot cimport parts, shared
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook._server cimport risk_monitor
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class Loader:
    cdef Listings listings
    cdef ComplexOrders complex_orders
    cdef EquityOrders equity_orders
    cdef object state
    cdef OptionClass option_class
    cdef Reader reader
    cdef Book book
    cdef i64 price
    cdef bint is_queued
    cdef dict awaited

    @cython.locals(firm=Firm, holdings=Holdings)
    cdef OptionClass load(self)
    @cython.locals(account=Account)
    cdef int restore_account(self, saved) except -1
    cdef int restore_figures(self) except -1
    @cython.locals(walk=PegWalk)
    cdef int restore_stock(self, Stock stock) except -1
    @cython.locals(waitlist=Waitlist, order=Order)
    cdef int restore_waitlists(self) except -1
    cdef int read_record(self) except -1
    cdef Book read_series(self)
    cdef Book read_package(self)
    cdef int describe(self, Book book) except -1
    @cython.locals(holdings=Holdings, terms=i64, side=i64)
    cdef int read_order(self, Book book) except -1
    @cython.locals(spread=ComplexOrder, shares=EquityOrder, kind=i64)
    cdef Order new_order(self, Book book, Holdings holdings, i64 side)
    cdef i64 word(self, i64 number) except? -1
    cdef i64 added_word(self, i64 number) except? -1

cdef int require(bint holds, str what) except -1
