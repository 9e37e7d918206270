cimport cython

cdef int _HEADER, _BODY, _TRAILER, _SEPARATOR
cdef long _END
cdef dict _INBOUND
cdef list _RULES, _REQUIRED

cdef class FieldMap:
    cdef readonly dict fields, groups

@cython.final
cdef class FixMessage(FieldMap):
    cdef readonly str type
    cdef readonly bytes data
    cdef readonly object fault

@cython.final
cdef class TagReader:
    cdef object tag, has_format, problem
    cdef bytes raw
    cdef str value
    cdef frozenset values
    cdef int place
    cdef long length_tag
    cdef bint is_list, is_integer

    @cython.locals(raw=bytes)
    cdef read(self, bytes data, Py_ssize_t start, Py_ssize_t end)
    cdef problem_with(self, str value)

cdef TagReader _UNKNOWN

@cython.final
cdef class Parser:
    cdef bytes data
    cdef Py_ssize_t at, fault_at
    cdef long tag
    cdef TagReader rule
    cdef FixMessage message

    @cython.locals(data=bytes, start=Py_ssize_t, end=Py_ssize_t, last_tag=long, rule=TagReader, last=TagReader)
    cdef advance(self)
    @cython.locals(data=bytes, is_negative=bint, first=Py_ssize_t, tag=long)
    cdef Py_ssize_t read_tag(self, Py_ssize_t at) except -1
    cpdef FixMessage read(self, dict shapes)
    @cython.locals(stage=int, rule=TagReader)
    cdef read_fields(self, dict tags)
    @cython.locals(rule=TagReader, value=str, count=Py_ssize_t)
    cdef take(self, FieldMap block, entry)
    cdef list read_group(self, shape)
    cdef require(self, FieldMap block, list tags)
    cdef note(self, problem, tag)

cpdef FixMessage parse(bytes data)
cpdef bint is_number(str value) except -1
