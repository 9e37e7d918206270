cimport cython

from router.reference.reference_data cimport ReferenceData
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport Reader, Writer, i64

@cython.final
cdef class Partition:
    cdef readonly i64 shards
    cdef readonly list owners, loads, expected
    cdef readonly dict changed
    cdef readonly set drained
    cdef i64[::1] measured
    cdef dict fixed, given_loads
    cdef list writers

    cpdef place_new_classes(self, ReferenceData reference)
    cdef int weigh(self, i64 class_number, i64 words) except -1
    cdef i64 owner_of(self, i64 class_number) except? -1
    @cython.locals(bit=i64)
    cpdef i64 shards_of(self, i64 class_number) except? -1
    @cython.locals(only=i64)
    cdef i64 only_owner(self, bytes records) except -2
    @cython.locals(writer=Writer, only=i64, shard=i64)
    cpdef list split(self, bytes records)
    @cython.locals(writer=Writer)
    cpdef bytes select(self, bytes records, i64 shard)
