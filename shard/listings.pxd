cimport cython

from shard.event_log cimport EventLog
from shard.market cimport Book
from shard.members cimport Firm, Port
from shard.option_class cimport OptionClass
from strikebook cimport codes
from strikebook.wire.codec cimport ListingRecord
from strikebook.wire.records cimport i64
from strikebook.wire.series_table cimport SeriesTable

@cython.final
cdef class Listings:
    cdef EventLog log
    cdef i64 salt
    cdef dict classes, firms, ports
    cdef list books
    cdef SeriesTable series

    cdef Book find(self, i64 root, i64 contract)
    cdef void list_series(self, ListingRecord record, OptionClass option_class)
    cdef void define(self, definition)
    @cython.locals(option_class=OptionClass)
    cdef void define_class(self, definition)
    @cython.locals(firm=Firm)
    cdef void define_firm(self, definition)
    cdef void define_port(self, definition)
