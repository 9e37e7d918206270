cimport cython

from shard.output cimport decisions
from shard.book cimport order as orders
from shard cimport rejection
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records.buffers cimport i64

@cython.locals(in_class=i64, in_all=i64, contracts=i64, most=i64)
cdef Rejection check(Account account, Book book, i64 qty, i64 price, i64 largest_ratio=*)
@cython.locals(in_class=i64, in_all=i64, most=i64, notional=i64)
cdef Rejection check_notional(Account account, Book book, i64 qty, i64 price)
cdef bint is_tripped(Account account) noexcept
cdef int record_trade(Order buy, Order sell, i64 qty, i64 price, i64 incoming_side, Book book, EventLog log) except -1
@cython.locals(monitor=RiskMonitor)
cdef int count(Order order, OptionClass option_class, i64 price, i64 qty) except -1
cdef i64 first_exceeded(i64 in_class, i64 in_all, i64 amount) noexcept
@cython.locals(trip=Rejection)
cdef Rejection why_tripped(Account account)
