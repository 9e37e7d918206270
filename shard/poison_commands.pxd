cimport cython

from shard cimport rejection
from shard.state.members cimport Account
from shard.state.option_class cimport OptionClass
from shard.trading_day.schedule cimport TradingDay
from strikebook.messages cimport codes
from strikebook.wire.records.codec cimport (
    AwayRecord, CancelRecord, ComplexRecord, ModifyRecord, OrderCommandRecord, OrderRecord, QuoteRecord,
    ShowBookRecord,
)
from strikebook.wire.records.buffers cimport Reader, i64

@cython.final
cdef class PoisonCommands:
    cdef TradingDay day
    cdef dict classes
    cdef i64 last

    @cython.locals(option_class=OptionClass, account=Account)
    cdef bint intercept(self, Reader reader) except -1
    @cython.locals(command=OrderCommandRecord, away=AwayRecord, show=ShowBookRecord)
    cdef bint refuse(self, Reader reader, OptionClass option_class) except -1
