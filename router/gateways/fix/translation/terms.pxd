cimport cython

from router.gateways.fix.protocol cimport tags
from router.gateways.fix.protocol.message cimport is_number

cdef tuple _IN_PROFILE

cpdef profile_of(dict fields, is_package)
cdef dict _read_terms(dict fields, tuple terms)
cpdef str limit_in(dict fields)
cpdef str price_in(dict fields, tag)
cpdef quantity_in(dict fields, tag)
@cython.locals(id=str)
cpdef str id_in(dict fields, tag)
