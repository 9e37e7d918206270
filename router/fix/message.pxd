cimport cython

cdef int _HEADER, _BODY, _TRAILER
cdef long _END
cdef dict _INBOUND
cdef list _RULES, _REQUIRED

cdef class Block:
    cdef readonly dict fields, groups

@cython.final
cdef class Message(Block):
    cdef readonly str type, text
    cdef readonly object fault

@cython.final
cdef class Rule:
    cdef object tag, has_format
    cdef frozenset values
    cdef int place, dots
    cdef long length_tag
    cdef bint is_list

    cdef problem_with(self, str value)

@cython.final
cdef class Parser:
    cdef str text, value
    cdef Py_ssize_t at
    cdef long tag
    cdef Rule rule
    cdef Message message

    @cython.locals(text=str, at=Py_ssize_t, end=Py_ssize_t, last_tag=long)
    cdef advance(self)
    @cython.locals(text=str, is_negative=bint, first=Py_ssize_t, tag=long)
    cdef Py_ssize_t read_tag(self, Py_ssize_t at) except -1
    cdef Message read(self)
    @cython.locals(stage=int, place=int, rule=Rule)
    cdef read_fields(self, dict tags)
    @cython.locals(rule=Rule, value=str, count=Py_ssize_t)
    cdef take(self, Block block, entry)
    cdef list read_group(self, shape)
    cdef require(self, Block block, list tags)
    cdef note(self, problem, tag)

cpdef Message parse(str text)
cpdef bint is_number(str value) except -1
cdef bint _is_short_number(str value, int dots) except -1
cdef bint _has_digits(str value, int dots) except -1
