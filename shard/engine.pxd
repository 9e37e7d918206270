cimport cython

from shard cimport rejection
from shard.rules.orders cimport checks
from shard.rules.bulk_messages cimport BulkMessages
from shard.complex.complex_orders cimport ComplexOrders
from shard.output.depth_log cimport DepthLog
from shard.equity.equity_orders cimport EquityOrders
from shard.output.event_log cimport EventLog
from shard.poison_commands cimport PoisonCommands
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.rules.orders.matching cimport Matcher
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from shard.rules.orders.order_entry cimport OrderEntry
from shard.queries cimport EngineQueries
from shard.rejection cimport Rejection
from shard.rules.risk_commands cimport RiskCommands
from shard.prefetcher cimport Prefetcher
from shard.rules.orders.single_orders cimport SingleOrders
from shard.snapshot.snapshots cimport Snapshots
from shard.trading_day.schedule cimport TradingDay
from shard.output.tracer cimport DecisionTracer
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
    cdef readonly PoisonCommands faults
    cdef readonly Snapshots snapshots
    cdef readonly EngineQueries queries
    cdef Prefetcher prefetcher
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
    cpdef trace(self, trace)
    cpdef i64 next_timer(self) except? -1
    cdef int define(self, command) except -1
    cdef Order live_order(self, OrderCommandRecord record, OptionClass option_class)
    cdef OrderEntry handler_for(self, Order order)
    @cython.locals(order=Order)
    cdef int run_in_class(self, Reader reader, OptionClass option_class) except -1
    @cython.locals(why=Rejection)
    cdef int quote_away(self, AwayRecord record, OptionClass option_class) except -1
    cdef int show(self, ShowBookRecord record, OptionClass option_class) except -1
