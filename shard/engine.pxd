cimport cython

from shard cimport checks, rejection
from shard.bulk_messages cimport BulkMessages
from shard.complex.complex_orders cimport ComplexOrders
from shard.depth_log cimport DepthLog
from shard.equity.equity_orders cimport EquityOrders
from shard.event_log cimport EventLog
from shard.faults cimport Faults
from shard.listings cimport Listings
from shard.market cimport Book
from shard.matching cimport Matcher
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.order_entry cimport OrderEntry
from shard.queries cimport Queries
from shard.rejection cimport Rejection
from shard.risk_commands cimport RiskCommands
from shard.scout cimport Scout
from shard.single_orders cimport SingleOrders
from shard.snapshot.snapshots cimport Snapshots
from shard.trading_day cimport TradingDay
from shard.witness cimport Witness
from strikebook.messages cimport codes
from strikebook.wire cimport machine
from strikebook.wire.records.codec cimport (
    AwayRecord, CancelRecord, ClockRecord, ComplexRecord, ListingRecord, ModifyRecord, OrderCommandRecord, OrderRecord,
    QuoteRecord, ShowBookRecord,
)
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class Engine:
    cdef EventLog log
    cdef Listings listings
    cdef Matcher matcher
    cdef TradingDay day
    cdef SingleOrders single_orders
    cdef BulkMessages bulk_messages
    cdef ComplexOrders complex_orders
    cdef EquityOrders equity_orders
    cdef RiskCommands risk
    cdef readonly Faults faults
    cdef readonly Snapshots snapshots
    cdef readonly Queries queries
    cdef Scout scout
    cdef readonly i64 commands
    cdef QuoteRecord quote
    cdef OrderRecord order
    cdef CancelRecord cancel
    cdef ModifyRecord modify
    cdef ComplexRecord complex
    cdef AwayRecord away
    cdef ShowBookRecord show_book
    cdef ListingRecord listing
    cdef ClockRecord clock

    @cython.locals(next_look=i64)
    cpdef tuple run(self, bytes records)
    cpdef watch(self, watch)
    cpdef i64 next_timer(self) except? -1
    cdef int define(self, command) except -1
    cdef Order live_order(self, OrderCommandRecord record, OptionClass option_class)
    cdef OrderEntry entry_for(self, Order order)
    @cython.locals(order=Order)
    cdef int run_in_class(self, Reader reader, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef int quote_away(self, AwayRecord record, OptionClass option_class) except -1
    cdef int show(self, ShowBookRecord record, OptionClass option_class) except -1
