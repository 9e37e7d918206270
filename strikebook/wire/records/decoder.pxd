cimport cython

from strikebook.wire cimport machine
from strikebook.wire.records.buffers cimport Reader
from strikebook.wire.records.unpacker cimport Unpacker

cdef frozenset _PLAIN

@cython.final
cdef class EventDecoder:
    cdef dict _levels, _unpackers

    @cython.locals(reader=Reader, unpacker=Unpacker)
    cdef list _decode(self, bytes data)
