from shard cimport rejection
from shard.members cimport Account, Controls
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.rejection cimport Rejection
from strikebook cimport codes
from strikebook.wire.records cimport i64

cdef i64 _MULTIPLIER

@cython.locals(notional=i64)
cdef Rejection check(Account account, i64 qty, i64 price)
cdef int count(Order order, OptionClass option_class, i64 price, i64 qty) except -1
cdef i64 first_passed(i64 in_class, i64 in_all, i64 amount) noexcept
