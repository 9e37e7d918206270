from strikebook.wire.records.codec cimport ClockRecord
from strikebook.wire.records.buffers cimport i64

cdef i64 EQUITY_QUEUING, EARLY, QUEUING, PREMARKET, REGULAR, LATE, OVER

cdef tuple start_times(ClockRecord clock)
