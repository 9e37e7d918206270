cimport cython

from router.reference.reference_data cimport ReferenceData
from router.delivery.fanout cimport Fanout
from router.sequencing.partition cimport Partition
from router.sequencing.sequencer cimport Sequencer
from router.sessions.session cimport RouterSession
from strikebook.wire.frames cimport Frame
from strikebook.wire.machine cimport i64

cdef i64 _COMMANDS

@cython.final
cdef class CommandIntake:
    cdef readonly ReferenceData reference
    cdef readonly Sequencer sequencer
    cdef readonly object session_table, clock, setup_handler, away_feeds
    cdef public bint is_closed
    cdef Fanout _fanout
    cdef Partition _partition
    cdef object _journal, _resumed, _on_block, _time
    cdef readonly list querying
    cdef list _answers

    @cython.locals(sequencer=Sequencer)
    cdef _admit(self, RouterSession session, port, bytes records)
    @cython.locals(session=RouterSession)
    cpdef on_request(self, connection, Frame frame)
    @cython.locals(partition=Partition, pending=list)
    cpdef commit(self)
    cpdef deliver(self)
