cimport cython

from marketdata.aggregator cimport market_view
from marketdata.aggregator.market_view cimport ClassView, MarketView
from marketdata.reports.storage.completeness.tally cimport RangeTally
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Reader, i64
from strikebook.wire.records.series_table cimport SeriesTable

cdef i64 _BUY_ID_AT, _SELL_ID_AT, _ID_BYTES, _VALUES_AT_ONCE, _RANGE_BITS, _CHECKSUM_AT
cdef object _encode_into, _hash_bytes

@cython.final
cdef class ClassProgress:
    cdef i64 number, cursor, events, digest, trades
    cdef bint awaits_digest, changed
    cdef str name
    cdef ClassView view

@cython.final
cdef class Collector:
    cdef readonly i64 stored, unsaved
    cdef i64 awaited_digests, range_number
    cdef bint interrupted
    cdef object store, encoded
    cdef MarketView market
    cdef RangeTally tally
    cdef list classes, values, changed
    cdef codec.TradeRecord trade
    cdef codec.DigestRecord digest
    cdef SeriesTable series, accounts, parties

    @cython.locals(state=ClassProgress)
    cpdef bint can_take(self, bytes data) except -1
    @cython.locals(state=ClassProgress)
    cpdef dict cursors(self)
    @cython.locals(state=ClassProgress)
    cpdef take(self, bytes data, bint has_depth)
    @cython.locals(view=ClassView)
    cpdef take_images(self, bytes data)
    cdef begin(self)
    @cython.locals(state=ClassProgress)
    cdef ClassProgress state_of(self, i64 number)
    cdef name_class(self, ClassProgress state, str name)
    @cython.locals(series=i64, checksum_at=i64, row=tuple)
    cdef take_trade(self, ClassProgress state, Reader reader, bytes data)
    cdef add_trades(self)
    @cython.locals(number=i64)
    cdef i64 series_number(self, i64 root, i64 contract) except -1
    @cython.locals(account=i64, number=i64)
    cdef i64 party_number(self, i64 port, i64 mpid, i64 capacity, i64 clearing) except -1
    cdef take_digest(self, ClassProgress state, Reader reader, bint has_depth)
    @cython.locals(state=ClassProgress)
    cpdef commit(self)

@cython.locals(end=i64)
cdef str _id_at(bytes data, i64 start)
