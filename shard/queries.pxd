cimport cython

from shard.book cimport order as orders
from shard cimport rejection
from shard.equity cimport pricing
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.book.book cimport Book
from shard.state.members cimport Account, RiskControls, Firm, Port
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class EngineQueries:
    cdef Listings listings

    @cython.locals(holdings=Holdings, order=Order, writer=Writer)
    cpdef bytes open_orders(self, asked, i64 sequence)
    @cython.locals(port=Port, holdings=Holdings)
    cdef list holdings_for(self, asked)
    @cython.locals(holdings=Holdings, id_0=i64, id_1=i64, id_2=i64, book=Book)
    cpdef list find_orders(self, list names)
    @cython.locals(firm=Firm, account=Account, monitor=RiskMonitor)
    cpdef list risk(self, list firms)

cdef object trip_of(RiskControls controls)
@cython.locals(times=i64, has_limit=bint, at=i64)
cdef int write_open_order(Writer writer, Order order, i64 sequence) except -1
