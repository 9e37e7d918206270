cimport cython

from strikebook.wire.records.buffers cimport Writer, i64

cdef i64 _OVERHEAD

@cython.final
cdef class Channel:
    cdef readonly bytes topic
    cdef readonly i64 messages
    cdef i64 revision, words
    cdef Writer outbox
    cdef object history

@cython.final
cdef class Channels:
    cdef object publisher, kept
    cdef i64 revision, room
    cdef list to_publish

    cdef Writer outbox_of(self, Channel channel)
    cdef int break_off(self, Channel channel) except -1
    cdef int send(self, Channel channel) except -1
    @cython.locals(oldest=Channel)
    cdef int keep(self, Channel channel, bytes records) except -1
    @cython.locals(channel=Channel)
    cpdef publish(self)
    @cython.locals(found=list)
    cpdef bytes again(self, Channel channel, i64 first)
