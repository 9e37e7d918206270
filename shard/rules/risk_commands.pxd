cimport cython

from shard cimport rejection
from shard.output cimport notices
from shard.book cimport order as orders
from shard.output.event_log cimport EventLog
from shard.state.holdings cimport Holdings
from shard.state.listings cimport Listings
from shard.rules.orders.matching cimport Matcher
from shard.state.members cimport Account, RiskControls, Firm, Port
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from strikebook.messages cimport codes
from strikebook._server cimport risk_monitor
from strikebook._server.risk_monitor cimport RiskMonitor
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class RiskCommands:
    cdef Listings listings
    cdef Matcher matcher
    cdef EventLog log

    @cython.locals(firm=Firm)
    cdef int set_limits(self, command) except -1
    @cython.locals(firm=Firm, account=Account, monitor=RiskMonitor)
    cdef int reset(self, command) except -1
    cdef int lift(self, Firm firm, RiskControls controls, OptionClass owner, i64 by, bint is_named) except -1
    @cython.locals(firm=Firm, account=Account)
    cdef int trip(self, command) except -1
    @cython.locals(firm=Firm, account=Account, holdings=Holdings)
    cdef int mass_cancel(self, command) except -1
    @cython.locals(firm=Firm)
    cdef int lock_out(self, command) except -1
    @cython.locals(firm=Firm, account=Account)
    cdef int suspend(self, command) except -1
    @cython.locals(order=Order)
    cdef int cancel_one(self, command) except -1
    cdef int pull_port(self, Port port, i64 reason) except -1
    @cython.locals(holdings=Holdings)
    cdef int pull(self, list of_one_class, i64 reason) except -1
    cdef OptionClass class_for(self, class_number)
    cdef RiskControls controls_of(self, Firm firm, class_number)
    cdef list accounts_of(self, Firm firm, class_number)
