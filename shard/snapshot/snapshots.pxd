cimport cython

from shard.output cimport depth_log
from shard.complex.complex_orders cimport ComplexOrders
from shard.equity.equity_orders cimport EquityOrders
from shard.state.listings cimport Listings
from shard.state.option_class cimport OptionClass
from shard.snapshot cimport release, saving, shared
from shard.snapshot.loading cimport Loader
from shard.trading_day.schedule cimport TradingDay
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Snapshots:
    cdef Listings listings
    cdef TradingDay day
    cdef ComplexOrders complex_orders
    cdef EquityOrders equity_orders

    @cython.locals(option_class=OptionClass)
    cpdef dict positions(self)
    @cython.locals(option_class=OptionClass)
    cpdef announce(self)
    @cython.locals(option_class=OptionClass)
    cpdef show_statuses(self, i64 sequence)
    @cython.locals(option_class=OptionClass)
    cpdef bytes images(self, i64 sequence, cursors)
