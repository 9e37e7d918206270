cimport cython

from shard cimport rejection
from shard.state cimport stages
from shard.state.listings cimport Listings
from shard.state.members cimport RiskControls, Firm, Port
from shard.trading_day.schedule cimport TradingDay

@cython.locals(firm=Firm, port=Port)
cdef bytes save(Listings listings, TradingDay day)
@cython.locals(firm=Firm)
cdef int load(bytes data, Listings listings, TradingDay day) except -1
cdef object controls_state(RiskControls controls)
cdef int restore_controls(RiskControls controls, state) except -1
