cimport cython

@cython.final
cdef class Socket:
    cdef readonly object raw
    cdef bint is_drained, is_idle

    cpdef touch(self)
    cpdef bint readable(self) except -1
    cpdef receive(self)
    cpdef send(self, envelope, data)

@cython.final
cdef class Waiter:
    cdef dict sockets
    cdef tuple files

    @cython.locals(socket=Socket, ready=list)
    cpdef list wait(self, milliseconds, also=*)

@cython.final
cdef class Peer:
    cdef Socket _socket
    cdef object _identity
    cdef readonly bint connected
