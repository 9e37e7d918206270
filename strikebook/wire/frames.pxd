cimport cython

from strikebook.wire.machine cimport i64

cdef i64 _HEADER_BYTES
cdef object _pack_header, _unpack_header

@cython.final
cdef class Frame:
    cdef readonly i64 type, number, ack, mark
    cdef readonly bytes payload

    cpdef bytes pack(self)

cpdef Frame read_frame(data)
