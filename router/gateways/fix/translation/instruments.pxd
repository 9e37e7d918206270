from router.gateways.fix.protocol cimport tags

cpdef str series_in(dict fields, root=*)
cpdef check_kind(dict fields, bint is_option, bint is_package=*)
