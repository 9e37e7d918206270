cimport cython

from shard.output cimport decisions
from shard cimport rejection
from shard.rules.orders cimport checks
from shard.rules.orders cimport order_entry
from shard.rules.orders cimport price_adjust
from shard.rules cimport protections
from shard.state cimport stages
from shard.equity cimport pricing, sessions
from shard.state.stock cimport Stock
from shard.state.members cimport Port
from shard.book.order cimport EquityOrder, Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport OrderRecord
from strikebook.wire.records.buffers cimport i64

cdef Rejection terms(OrderRecord record, Port port, Stock stock)
cdef Rejection peg(OrderRecord record, Stock stock)
cdef Rejection hours(EquityOrder order, Stock stock)
cdef bint keeps_to_regular_hours(Order order, Stock stock) noexcept
cdef Rejection own_fat_finger(Order order, Stock stock)
cdef Rejection has_a_price(EquityOrder order, Stock stock)
