cimport cython

from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport FillRecord, OrderEventRecord
from strikebook.wire.cursors cimport Cursors
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class Owed:
    cdef object waiting
    cdef set done, kept_fills
    cdef list of_this_command

@cython.final
cdef class Confirmations:
    cdef frozenset _known
    cdef i64 _first_sequence
    cdef set _earlier
    cdef object _batches, _dealt_with, _lock
    cdef dict _owed
    cdef Cursors _cursors, _moved
    cdef bint _has_news
    cdef OrderEventRecord _event
    cdef FillRecord _fill

    @cython.locals(owed=Owed)
    cpdef deal_with_all_but_kept_fills(self)
    @cython.locals(owed=Owed)
    cpdef keep_owed(self, fill)
    @cython.locals(owed=Owed)
    cpdef bint is_owed(self, event) except -1
    @cython.locals(owed=Owed)
    cdef _process_queues(self)
    @cython.locals(owed=Owed, reader=Reader, accepted=i64)
    cdef _owe(self, bytes batch)
    cdef _finish(self, class_number, Owed owed, tuple name)
    @cython.locals(owed=Owed)
    cdef bytes _beyond(self)

cdef tuple name_of(event)
