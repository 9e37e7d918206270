cimport cython

from shard.rules.orders cimport boundaries
from shard.rules cimport allocation
from shard.rules.orders cimport fill_or_kill
from shard.output cimport notices
from shard.rules.orders cimport price_adjust
from shard.rules cimport protections
from shard.book cimport order as orders
from shard.output.event_log cimport EventLog
from shard.state.holdings cimport Holdings
from shard.book.book cimport Book, BookTrigger
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.book.order cimport Order
from shard.rejection cimport Rejection
from shard.book.level cimport Level
from shard.book.waitlist cimport Waitlist
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.final
cdef class Matcher:
    cdef EventLog log
    cdef Waitlist drill_throughs, expiries, movable
    cdef Book changed
    cdef list books_to_reprice, pending

    cdef int enter_or_queue(self, Order order, Book book) except -1
    cdef int enter(self, Order order, Book book) except -1
    cdef int queue(self, Order order, Book book) except -1
    cdef int finish(self, Book book) except -1
    cdef int trade(self, Order order, Book book) except -1
    @cython.locals(price=i64, why=Rejection)
    cdef int place_remainder(self, Order order, Book book) except -1
    cdef int cancel_immediate(self, Order order, Book book, i64 reason) except -1
    cdef int post(self, Order order, Book book, i64 price) except -1
    cdef int time_drill_through(self, Order order, OptionClass option_class, i64 price) except -1
    @cython.locals(order=Order)
    cdef int carry_timers(self, OptionClass option_class) except -1
    @cython.locals(level=Level)
    cdef int keep_place(self, Order order, Book book, i64 left, i64 total) except -1
    cdef int await_expiry(self, Order order) except -1
    @cython.locals(book=Book)
    cdef int cancel(self, Order order, i64 reason) except -1
    @cython.locals(holdings=Holdings)
    cdef int cancel_all(self, list of_one_class, i64 reason) except -1
    @cython.locals(account=Account)
    cdef int enforce_trips(self, OptionClass option_class) except -1
    cdef int suspend(self, Book book) except -1
    cdef int mark_changed(self, Book book) except -1
    @cython.locals(order=Order, book=Book)
    cdef int reprice_adjusted(self) except -1
    @cython.locals(trigger=BookTrigger, book=Book)
    cdef int process_changes(self) except -1
    @cython.locals(drilled=Order, dated=Order)
    cdef Waitlist next_timers(self)
    @cython.locals(timers=Waitlist)
    cdef int fire_timers(self, i64 until) except -1
