cdef class Commands:
    cdef readonly object _sender
    cdef object _number, _pack_order, _pack_cancel, _pack_modify, _pack_entry, _id_prefix, _ids
