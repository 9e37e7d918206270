cimport cython

from router.delivery.mailboxes cimport Mailboxes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Reader, Writer, i64
from strikebook.wire.records.codec cimport TradeRecord

cdef list _NO_PORTS

@cython.final
cdef class DropCopier:
    cdef Mailboxes mailboxes
    cdef dict by_firm, by_clearing, name_words

    cdef bint has_ports(self) except -1
    @cython.locals(drop_port=i64, after=i64, writer=Writer)
    cdef int copy_last_fill(
        self, TradeRecord trade, Reader reader, i64 port, i64 mpid, i64 clearing, i64 capacity, i64 size
    ) except -1
