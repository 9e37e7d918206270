cimport cython

from strikebook.wire.records.buffers cimport Writer, i64

@cython.final
cdef class Mailbox:
    cdef object owner
    cdef i64 observes_after
    cdef Writer writer
    cdef readonly bint is_active

@cython.final
cdef class Mailboxes:
    cdef readonly list ports
    cdef list active

    @cython.locals(mailbox=Mailbox)
    cdef Mailbox of_port(self, i64 port)
    cdef Writer writer_for(self, i64 port)
    cdef Writer activate(self, Mailbox mailbox)
    @cython.locals(mailbox=Mailbox)
    cpdef list collect(self)
