cimport cython

from router.delivery.drop_copies cimport DropCopier
from router.delivery.mailboxes cimport Mailboxes
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.buffers cimport Reader, i64
from strikebook.wire.records.codec cimport TradeRecord

@cython.final
cdef class FillWriter:
    cdef Mailboxes mailboxes
    cdef DropCopier drop_copier

    @cython.locals(named=i64, class_number=i64, sequence=i64, has_drop_ports=bint)
    cdef int write(self, TradeRecord trade, Reader reader) except -1
