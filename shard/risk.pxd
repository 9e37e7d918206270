from shard cimport rejection
from shard.members cimport Account, Controls
from shard.option_class cimport OptionClass
from shard.order cimport Order
from shard.rejection cimport Rejection
from strikebook cimport codes
from strikebook.wire.records cimport i64

cdef i64 _MULTIPLIER

cdef Rejection check(Account account, i64 qty, i64 price)
cdef Rejection max_qty(Controls controls, i64 qty)
cdef Rejection max_notional(Controls controls, i64 qty, i64 price)
cdef int count(Order order, OptionClass option_class, i64 price, i64 qty) except -1
