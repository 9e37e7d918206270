cimport cython

from router.reference.reference_data cimport ReferenceData
from router.sequencing.partition cimport Partition
from strikebook.messages cimport codes
from strikebook.wire.records cimport codec
from strikebook.wire.records.codec cimport (
    AwayRecord, CancelRecord, ComplexLegRecord, ComplexRecord, ModifyRecord, OrderCommandRecord, OrderRecord,
    QuoteEntryRecord, QuoteRecord, ShowBookRecord,
)
from strikebook.wire.records.buffers cimport Reader, Writer, i64

@cython.final
cdef class Sequencer:
    cdef readonly ReferenceData reference
    cdef readonly Partition partition
    cdef readonly i64 last_sequence, shards_touched
    cdef readonly set classes_added
    cdef public bint refuses_orders
    cdef public dict stamps
    cdef i64 last_taken
    cdef Writer batch
    cdef OrderRecord order
    cdef CancelRecord cancel
    cdef ModifyRecord modify
    cdef QuoteRecord quote
    cdef QuoteEntryRecord entry
    cdef ComplexRecord complex
    cdef ComplexLegRecord leg
    cdef AwayRecord away
    cdef ShowBookRecord show_book

    cpdef add(self, bytes record, i64 class_number)
    @cython.locals(over_rate=i64)
    cpdef i64 admit(self, bytes records, i64 most, i64 port=*, i64 rate=*, i64 allowance=*) except? -1
    cdef int admit_record(self, Reader reader, i64 port, i64 over_rate) except -1
    cdef i64 stamp_for(self, Reader reader, i64 over_rate) except? -1
    cdef int admit_for_port(self, OrderCommandRecord command, Reader reader, i64 port, i64 over_rate) except -1
    @cython.locals(home=i64, number=i64, listed_in=i64, has_two_classes=bint, only_cancels=bint)
    cdef int admit_quote(self, Reader reader, i64 port, i64 over_rate) except -1
    @cython.locals(home=i64, number=i64, listed_in=i64, strays=i64)
    cdef int admit_complex(self, Reader reader, i64 port, i64 over_rate) except -1
    cdef int read_for_port(self, OrderCommandRecord command, Reader reader, i64 port) except -1
    cdef int route(self, Reader reader, i64 class_number) except -1
    cdef int append(self, Reader reader, i64 class_number) except -1
    cpdef i64 pending_bytes(self) except? -1
