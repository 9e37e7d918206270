cimport cython

from router.delivery.fanout cimport Fanout
from router.sequencing.partition cimport Partition
from router.shards.recovery_feeder cimport Feeder
from strikebook.wire.frames cimport Frame, read_frame
from strikebook.wire.machine cimport i64
from strikebook.wire.sockets cimport Socket

cdef i64 _FRAMES_A_TURN, _EVENTS, _PROGRESS, _QUESTION

@cython.final
cdef class ShardLinks:
    cdef readonly Socket socket
    cdef readonly object environment, journal, store
    cdef readonly list feeders
    cdef readonly dict by_slot, generations, report_replies
    cdef public object on_replayed_events, aggregator_cursors
    cdef Fanout _fanout
    cdef Partition _partition
    cdef dict _by_identity, _newest
    cdef object _settings, _reference, _controls, _alarm, _reported, _settled, _generation, _aggregator

    @cython.locals(feeder=Feeder)
    cpdef pass_on(self, block)
    @cython.locals(feeder=Feeder, more=bint)
    cpdef bint catch_up(self) except -1
    cpdef bint send_next(self, Feeder feeder) except -1
    @cython.locals(frame=Frame, feeder=Feeder)
    cpdef receive(self)
    cdef _take(self, Feeder feeder, Frame frame)
    @cython.locals(feeder=Feeder, soonest=i64)
    cpdef i64 next_timer(self, i64 after) except -1
