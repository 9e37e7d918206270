cimport cython

from shard.state.package cimport Package
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.state.members cimport Account, Port
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from shard.snapshot cimport parts

@cython.locals(book=Book, package=Package, account=Account, holdings=Holdings, port=Port)
cdef int release(OptionClass option_class, Listings listings) except -1
@cython.locals(order=Order)
cdef int empty(Book book) except -1
