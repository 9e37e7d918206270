cimport cython

from strikebook cimport codes
from strikebook.wire.codec cimport ClockRecord, ListingRecord
from strikebook.wire.records cimport Reader, i64
from strikebook.wire.series_table cimport SeriesTable

@cython.final
cdef class Directory:
    cdef readonly dict classes, firms, ports, new_series
    cdef readonly list class_names, port_names
    cdef readonly SeriesTable roots, series
    cdef readonly i64 time
    cdef ListingRecord listing
    cdef ClockRecord clock

    cpdef learn(self, bytes records)
    cdef int learn_record(self, Reader reader, i64 class_number) except -1
    cdef int learn_series(self, i64 root, i64 contract, i64 class_number) except -1
    cdef int learn_definition(self, definition) except -1
    cpdef i64 class_of_root(self, i64 root)
