cimport cython

from shard.state.package cimport Package
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport i64

cdef i64 LAST_INDEX, _CLASS_SHIFT

@cython.final
cdef class DepthLog:
    cdef EventLog log

    cdef int added(self, Order order, Book book, i64 price) except -1
    cdef int reduced(self, Order order, Book book, i64 qty) except -1
    @cython.locals(condition=i64, resting=i64)
    cdef int executed(self, Order buy, Order sell, Book book, i64 price, i64 qty, i64 incoming_side) except -1
    cdef int status(self, OptionClass owner) except -1
    cdef int listed(self, Book book, bint is_listed) except -1
    @cython.locals(book=Book, order=Order, package=Package)
    cdef int image(self, OptionClass owner) except -1
    cdef i64 index_in(self, OptionClass owner) noexcept

cdef i64 condition_of(Order buy, Order sell, i64 incoming_side) noexcept
