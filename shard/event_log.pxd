cimport cython

from shard.market cimport Book, BookSide
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.rejection cimport Rejection
from strikebook cimport codes
from strikebook.wire cimport codec
from strikebook.wire.codec cimport OrderCommandRecord
from strikebook.wire.records cimport Writer, i64

cdef i64 _MIX_A, _MIX_B, _STEP, _LOW_63

@cython.final
cdef class EventLog:
    cdef Writer to_members, to_aggregator
    cdef i64 sequence, now
    cdef list changed_classes

    cdef void accepted(self, Order order, Book book)
    cdef void posted(self, Order order, Book book, i64 price)
    cdef void cancelled(self, Order order, Book book, i64 reason)
    cdef void rejected(self, OrderCommandRecord command, OptionClass owner, i64 side, Rejection why)
    cdef void refused(self, i64 root, i64 contract, OptionClass owner, Rejection why)
    cdef void trade(self, Order incoming, Order resting, Book book, i64 price, i64 qty)
    cdef void book(self, Book book)
    cdef void levels(self, OptionClass owner, BookSide half)
    cdef void nbbo_if_changed(self, Book book)
    cdef void class_named(self, OptionClass owner, i64 name)
    cdef void port_named(self, OptionClass owner, i64 number, i64 name_0, i64 name_1, i64 name_2)
    @cython.locals(owner=OptionClass)
    cdef void digests(self)
    cdef i64 index_in(self, OptionClass owner)

@cython.locals(total=i64, place=i64, at=i64, word=i64, mixed=i64)
cdef void _fold(OptionClass owner, Writer writer)
