cimport cython

@cython.final
cdef class Template:
    cdef str _first, _second, _third

    cpdef str write(self, first, second=*, third=*)
