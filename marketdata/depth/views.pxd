cimport cython

from marketdata.depth.mirror cimport ClassBooks, Mirror
from strikebook.messages cimport codes
from strikebook.wire.records.buffers cimport i64

@cython.locals(row=i64)
cpdef set expiries(Mirror mirror, ClassBooks books)
@cython.locals(row=i64, rows=dict)
cpdef list series_of_expiry(Mirror mirror, ClassBooks books, i64 yymmdd)
cpdef i64 status_of(ClassBooks books) except -1
