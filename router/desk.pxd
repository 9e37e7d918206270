cimport cython

from router.directory cimport Directory
from router.fanout cimport Fanout
from router.partition cimport Partition
from router.sequencer cimport Sequencer
from router.sessions cimport Session
from strikebook.wire.frames cimport Frame
from strikebook.wire.machine cimport i64

cdef i64 _COMMANDS

@cython.final
cdef class Desk:
    cdef readonly Directory directory
    cdef readonly Sequencer sequencer
    cdef readonly object roster, clock, registrar, away_feeds
    cdef public bint is_closed
    cdef Fanout _fanout
    cdef Partition _partition
    cdef object _journal, _resumed, _on_block
    cdef readonly list asking
    cdef list _answers

    @cython.locals(sequencer=Sequencer)
    cdef _admit(self, Session session, port, bytes records)
    cpdef on_request(self, Session session, Frame frame)
    @cython.locals(partition=Partition, pending=list)
    cpdef commit(self)
    cpdef deliver(self)
