cimport cython

from router.reference.firm_risk cimport FirmRisk
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ClockRecord, ListingRecord
from strikebook.wire.records.buffers cimport Reader, i64
from strikebook.wire.records.series_table cimport SeriesTable

@cython.final
cdef class ReferenceData:
    cdef readonly dict classes, firms, ports, new_series, clearers, risk
    cdef readonly set connected, halted, breakers
    cdef readonly object port_indexes, restrictions, limit_history
    cdef readonly FirmRisk firm_risk
    cdef readonly list class_names, port_names, disclosures, faults
    cdef readonly SeriesTable roots, series
    cdef readonly i64 time, rules, risk_settings
    cdef ListingRecord listing
    cdef ClockRecord clock

    cpdef apply(self, bytes records)
    cdef int apply_record(self, Reader reader, i64 class_number, i64 sequence) except -1
    cdef int apply_series(self, i64 root, i64 contract, i64 class_number) except -1
    cdef int apply_definition(self, definition, i64 sequence) except -1
    cdef int apply_control(self, control, i64 sequence) except -1
    cpdef i64 class_of_root(self, i64 root, i64 contract) except? -1
