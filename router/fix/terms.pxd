cimport cython

from router.fix.message cimport is_number

cdef dict _ECHOED

cpdef dict options_in(dict fields)
cpdef choice(dict fields, tag, dict meanings, given=*)
cpdef str limit_in(dict fields)
cpdef str price_in(dict fields, tag)
cpdef quantity_in(dict fields, tag)
cpdef str id_in(dict fields, tag)
@cython.locals(parts=list)
cpdef str echo_of(dict fields)
cpdef str route_of(dict fields)
