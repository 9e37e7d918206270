cimport cython

from marketdata.depth.pitch cimport PitchWriter
from marketdata.depth.table cimport RowList, WordTable
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Reader, Writer, i64

cdef i64 _SERIES, _PRICE, _TERMS, _MPID, _BID, _ASK, _PRICE_BITS, _LARGE
cdef i64 _IS_BUY, _IS_CUSTOMER, _QTY_SHIFT, _LEGS_AT, _OSI_TAIL

@cython.final
cdef class ClassBooks:
    cdef i64 number, name, status, day, sequence, index
    cdef bint is_known
    cdef RowList orders, series
    cdef dict packages

@cython.final
cdef class Mirror:
    cdef readonly PitchWriter pitch
    cdef readonly WordTable orders, series
    cdef dict large_sizes
    cdef list classes
    cdef dict open_classes
    cdef codec.OrderAddedRecord added
    cdef codec.OrderReducedRecord reduced
    cdef codec.OrderExecutedRecord executed
    cdef codec.TradingStatusRecord status
    cdef codec.ListedRecord listed
    cdef codec.NbboRecord nbbo
    cdef codec.ComplexBboRecord complex_bbo

    cdef bint take(self, ClassBooks books, Reader reader, bint is_new) except -1
    cdef int take_image(self, ClassBooks books, Reader reader) except -1
    cdef bint is_later(self, ClassBooks books, i64 sequence, i64 index) noexcept
    @cython.locals(row=i64)
    cdef bint take_status(self, ClassBooks books, Reader reader) except -1
    @cython.locals(row=i64)
    cdef bint take_listing(self, ClassBooks books) except -1
    cdef i64 symbol_of(self, ClassBooks books, i64 root, i64 contract) except -1
    @cython.locals(terms=i64)
    cdef bint take_addition(self, ClassBooks books, Reader reader) except -1
    cdef bint take_reduction(self, ClassBooks books, Reader reader) except -1
    cdef bint take_execution(self, ClassBooks books, Reader reader) except -1
    @cython.locals(terms=i64)
    cdef bint reduce(self, ClassBooks books, i64 row, i64 qty) noexcept
    cdef int take_best_prices(self, ClassBooks books, Reader reader) except -1
    cdef int set_nbbo(self, i64 row, i64 bid, i64 bid_qty, i64 ask, i64 ask_qty) except -1
    cdef int set_best(self, i64 row, i64 column, i64 price, i64 qty) except -1
    cdef i64 best_price(self, i64 row, i64 column) noexcept
    cdef i64 best_size(self, i64 row, i64 column) except -1
    cdef tuple nbbo_of(self, i64 row)
    cdef i64 series_of_order(self, i64 row) noexcept
    @cython.locals(terms=i64, key=object)
    cdef int add_order_to(self, dict sizes, i64 row) except -1
    cdef int delete_orders(self, ClassBooks books) except -1
    cdef int forget(self, ClassBooks books) except -1
    @cython.locals(name=str)
    cdef int announce(self, PitchWriter pitch, ClassBooks books, i64 row) except -1
    cdef int show_order(self, PitchWriter pitch, i64 row) except -1
    @cython.locals(books=ClassBooks, pitch=PitchWriter, row=i64)
    cpdef bytes spin(self)
    @cython.locals(writer=Writer, series=WordTable, orders=WordTable, number=i64, now=i64, row=i64, symbol=i64, terms=i64)
    cdef bytes snapshot(self, ClassBooks books, i64 sequence, bint with_depth)

cdef i64 side_in(i64 terms) noexcept
