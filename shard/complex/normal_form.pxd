cimport cython

from shard cimport rejection
from shard.rules.orders cimport checks
from shard.state.package cimport Leg, Package
from shard.state.listings cimport Listings
from shard.state.option_class cimport OptionClass
from shard.rejection cimport Rejection
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ComplexLegRecord, ComplexRecord
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class NormalForm:
    cdef Listings listings
    cdef ComplexLegRecord leg
    cdef list given
    cdef i64 factor, side

    @cython.locals(number=i64)
    cdef Rejection check_listed(self, ComplexRecord record, Reader reader)
    @cython.locals(number=i64, why=Rejection)
    cdef Rejection read(self, ComplexRecord record, Reader reader)
    cdef Package package_in(self, OptionClass option_class)

cdef Rejection check_ratios(i64 least, i64 most, i64 factor)
