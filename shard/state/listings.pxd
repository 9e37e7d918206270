cimport cython

from shard.output.depth_log cimport DepthLog
from shard.output.event_log cimport EventLog
from shard.book.book cimport Book
from shard.state.members cimport Account, Firm, Port
from shard.state.option_class cimport OptionClass
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport ListingRecord
from strikebook.wire.records.buffers cimport i64
from strikebook.wire.records.series_table cimport SeriesTable

@cython.final
cdef class Listings:
    cdef EventLog log
    cdef DepthLog depth
    cdef i64 salt, rules
    cdef dict firms, classes_by_name, appointees
    cdef list classes, books, ports
    cdef SeriesTable series

    @cython.locals(option_class=OptionClass)
    cdef OptionClass class_numbered(self, i64 number)
    cdef OptionClass owned(self, i64 number)
    @cython.locals(port=Port)
    cdef Port port_numbered(self, i64 number)
    cdef Book find(self, i64 root, i64 contract)
    cdef Book list_series(self, ListingRecord record, OptionClass option_class)
    cdef Book add_book(self, OptionClass option_class, i64 root, i64 contract)
    cdef int remove_book(self, Book book) except -1
    cdef list own_classes(self)
    cdef OptionClass add_class(self, definition)
    cdef int remove_class(self, OptionClass option_class) except -1
    @cython.locals(option_class=OptionClass)
    cdef int change_rules(self, i64 version) except -1
    @cython.locals(option_class=OptionClass, firm=Firm)
    cdef OptionClass define_class(self, definition)
    @cython.locals(firm=Firm, option_class=OptionClass, account=Account)
    cdef int define_firm(self, definition) except -1
    cdef int define_port(self, definition) except -1
    cdef int announce_port(self, definition) except -1

cdef int require_known_rules(i64 version) except -1
