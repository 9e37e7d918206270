cimport cython

from shard.complex.package cimport Package
from shard.holdings cimport Holdings
from shard.listings cimport Listings
from shard.market cimport Book
from shard.members cimport Account, Port
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.snapshot cimport parts

@cython.locals(book=Book, package=Package, account=Account, holdings=Holdings, port=Port)
cdef int release(OptionClass option_class, Listings listings) except -1
@cython.locals(order=Order)
cdef int empty(Book book) except -1
