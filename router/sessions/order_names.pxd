cimport cython

from router.reference.reference_data cimport ReferenceData
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ComplexLegRecord, ComplexRecord, OrderCommandRecord
from strikebook.wire.records.buffers cimport Reader, i64

cdef OrderCommandRecord _COMMAND

cpdef bint lacks_a_series(bytes records) except -1
@cython.locals(reader=Reader)
cpdef list names_to_find(bytes records, i64 ports)
@cython.locals(reader=Reader)
cpdef tuple complete(bytes records, dict found, bint is_whole, ReferenceData reference)
cdef bint is_to_be_found(Reader reader) except -1
cdef bytes name_of(OrderCommandRecord command)
@cython.locals(order=ComplexRecord, leg=ComplexLegRecord)
cdef list first_leg(Reader reader)
