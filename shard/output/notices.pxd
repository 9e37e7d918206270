cimport cython

from shard.output.event_log cimport EventLog
from shard.state.members cimport Account, Firm
from shard.state.option_class cimport OptionClass
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.locals(account=Account, ports=set)
cdef int of_halt(EventLog log, OptionClass owner) except -1
cdef int of_block(EventLog log, OptionClass owner, Firm firm, Rejection why) except -1
cdef int send(EventLog log, OptionClass owner, set ports, i64 change, i64 mpid, i64 by, Rejection why) except -1
