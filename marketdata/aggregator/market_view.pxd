cimport cython

from marketdata.aggregator.channels cimport Channel, Channels
from marketdata.depth.mirror cimport ClassBooks, Mirror
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.codec cimport TradeRecord
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class ClassView:
    cdef i64 number, sequence
    cdef ClassBooks books
    cdef Channel top, deep

@cython.final
cdef class MarketView:
    cdef object publisher
    cdef readonly Channels channels
    cdef readonly Mirror mirror
    cdef dict by_topic
    cdef list classes
    cdef readonly set unknown

    @cython.locals(view=ClassView)
    cdef ClassView add_class(self, i64 number, str name, i64 sequence)
    cdef int begin(self) except -1
    cdef int take_best_prices(self, ClassView view, Reader reader) except -1
    cdef int take_depth(self, ClassView view, Reader reader, bint is_new) except -1
    cdef int take_trade(self, ClassView view, TradeRecord trade, i64 sequence) except -1
    cdef int write_sale(self, Channel channel, ClassView view, TradeRecord trade, i64 sequence) except -1
    cdef int copy(self, Channel channel, Reader reader) except -1
    cdef int lose_track(self, ClassView view) except -1
    cdef bint begin_image(self, ClassView view, i64 sequence) except -1
    cdef int take_image(self, ClassView view, Reader reader) except -1
    @cython.locals(view=ClassView)
    cpdef bytes wanted_images(self)
    @cython.locals(view=ClassView, channel=Channel)
    cpdef dict positions(self, bytes kind)
    @cython.locals(view=ClassView)
    cpdef Channel channel_for(self, bytes topic)
    @cython.locals(view=ClassView)
    cpdef ClassBooks books_of(self, str name)
    @cython.locals(view=ClassView)
    cpdef bytes snapshot(self, bytes topic)

cdef bint is_depth(i64 kind) noexcept
