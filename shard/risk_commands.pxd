cimport cython

from shard cimport rejection
from shard.holdings cimport Holdings
from shard.listings cimport Listings
from shard.matching cimport Matcher
from shard.members cimport Account, Controls, Firm
from strikebook cimport codes, risk_monitor
from strikebook.wire.records cimport i64

@cython.final
cdef class RiskCommands:
    cdef Listings listings
    cdef Matcher matcher

    @cython.locals(firm=Firm)
    cdef int set_limits(self, command) except -1
    @cython.locals(firm=Firm, account=Account)
    cdef int reset(self, command) except -1
    @cython.locals(firm=Firm, account=Account)
    cdef int trip(self, command) except -1
    @cython.locals(firm=Firm, account=Account, holdings=Holdings)
    cdef int mass_cancel(self, command) except -1
    cdef int disconnect(self, i64 port) except -1
    @cython.locals(holdings=Holdings)
    cdef int pull(self, list of_one_class, i64 reason) except -1
    cdef Controls controls_of(self, Firm firm, class_number)
    cdef list accounts_of(self, Firm firm, class_number)
