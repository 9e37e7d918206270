"""Tells the C compiler which of the engine's functions every command runs. None of this can change a result.

Cython's error handling makes a one-line function look large, so the compiler would spend its inlining on rare paths.
Instead each of `ROOTS` becomes one body, with all that it calls in `STEPS`, and nothing else is inlined.
"""

import fnmatch
import re
from collections import Counter

ROOTS = """
    Engine.run Prefetcher.look_ahead SingleOrders.order SingleOrders.admit BulkMessages.run
    Matcher.enter Matcher.cancel allocation.allocate EventLog.trade EventLog.rejected
    DepthLog.added DepthLog.reduced DepthLog.executed
    ladder._with ladder._without Loader.read_order saving.write_orders
"""

STEPS = """
    Reader.next Reader.revision codec.digest_* codec.audience_of digest.*
    Writer.begin Writer.copy_last *Record.read codec.write_* SeriesTable.home_of SeriesTable.slot_of
    SeriesTable.get SeriesTable.prefetch Engine.run_in_class Engine.live_order Listings.class_numbered Listings.owned
    Listings.port_numbered Listings.find Port.firm_named Port.allows Port.capacity_for Port.is_post_only
    OptionClass.holdings_* OptionClass.find_holdings OptionClass.first_on_port OptionClass.live_order
    OptionClass.open_ms Account.count_two_sided Holdings.quote_in holdings.slot_of Ticks.size_at Buffer.*
    decisions.is_recording decisions.note decisions.use_* decisions.reject*
    checks.* protections.* risk.* order_entry.* OrderEntry.identify OrderEntry.accept OrderEntry.run_checks
    order.unplaced order.new_order order.unfilled order.legs_of price_adjust.barrier price_adjust.resting_price
    price_adjust.check_post_only price_adjust.would_take price_adjust.reaches_*
    BulkMessages.check_whole BulkMessages.read_entries BulkMessages.find_* BulkMessages.update
    BulkMessages.withdraw_old_quote BulkMessages.enter bulk_messages.* BulkEntry.fetch_*
    UpcomingCommand.* Prefetcher.upcoming
    Matcher.enter_or_queue Matcher.finish Matcher.trade Matcher.place_remainder Matcher.post Matcher.await_expiry
    Matcher.cancel_immediate
    Matcher.mark_changed Matcher.process_changes allocation.match_next allocation.avoids_market_makers
    allocation.execute
    allocation.report match_trade_prevention.applies
    BookSide.* Book.near Book.far Book.add Book.remove Book.unlink Book.set_live Book.reduce
    Book.is_displayed Book.show_reduction DepthLog.index_in EventLog.writer_for EventLog.publish EventLog.write_nbbo
    Ladder.level_at Ladder.insert Ladder.take_out ladder._balanced ladder._lean
    ladder._measure ladder._height Level.add Level.remove Level.reduce Level.join SpareLevels.*
    LiveOrders.bucket_of LiveOrders.find LiveOrders.add LiveOrders.remove LiveOrders.chain live_orders.*
    EventLog.accepted EventLog.posted EventLog.cancelled EventLog.nbbo_if_changed EventLog.index_in
    EventLog.schedule_digest Loader.word loading.require saving.write_order
"""

# Only a replay calls these, so the compiler moves each branch that leads to one out of the way.
TRACING = "DecisionTracer.* CheckRecorder.* boundaries.*"

# As in Python 3.12, references to None are not counted. A check that passes then leaves only its comparisons.
_IMMORTAL_NONE = """
#define SB_UNLESS_NONE(name, change) static inline __attribute__((always_inline)) void name(PyObject *o) { \\
    if (!__builtin_constant_p(o == Py_None) || o != Py_None) change(o); }
SB_UNLESS_NONE(sb_incref, Py_INCREF) SB_UNLESS_NONE(sb_decref, Py_DECREF) SB_UNLESS_NONE(sb_xdecref, Py_XDECREF)
#undef Py_INCREF
#undef Py_DECREF
#undef Py_XDECREF
#define Py_INCREF(o) sb_incref((PyObject *)(o))
#define Py_DECREF(o) sb_decref((PyObject *)(o))
#define Py_XDECREF(o) sb_xdecref((PyObject *)(o))
__attribute__((constructor)) static void sb_make_none_immortal(void) { Py_SET_REFCNT(Py_None, PY_SSIZE_T_MAX / 2); }
"""
_PYTHON_H = '#include "Python.h"\n'
_IS_TRUE = re.compile(r"^static CYTHON_INLINE int __Pyx_PyObject_IsTrue\(PyObject ?\* ?x\) \{\n", re.MULTILINE)
_FUNCTION = re.compile(r"^static (?!.*CYTHON_INLINE)(?=[^(=\n]*?\b(__[pP]yx_\w+)\()", re.MULTILINE)
_METHOD = re.compile(r"^  __pyx_vtable_\w+\.(?:__pyx_base\.)*(\w+) = .*\)(__pyx_f_\w+);$", re.MULTILINE)
_VIRTUAL_CALL = re.compile(r"\(\(struct __pyx_vtabstruct_\w+ \*\)[^;,]*?__pyx_vtab\)->(?:__pyx_base\.)*(\w+)(?=\()")
# The engine's own copy of the codec is never called from Python, so optimising these would only lengthen the build.
_CODEC_WRAPPER = re.compile(r"__pyx_p[wf]_5shard_6engine_\d*(codec__|\w+Record_)(?!\d*__init__)")
_OURS = re.compile(r"__pyx_f_5shard_6engine_(\d*)(\w+)")


def tune(c_source: str) -> str:
    _require_all_exist({name_of(symbol) for symbol in _FUNCTION.findall(c_source)})
    c_source = c_source.replace(_PYTHON_H, _PYTHON_H + _IMMORTAL_NONE, 1)
    c_source = _IS_TRUE.sub(r"\g<0>    if (x == Py_None) return 0;\n", c_source)
    return _FUNCTION.sub(lambda found: f"static {_attributes(name_of(found[1]))}", _with_direct_calls(c_source))


def _require_all_exist(names: set[str]) -> None:
    """A function that was renamed would otherwise stop being inlined, and nothing would say so."""
    if lost := [pattern for pattern in (ROOTS + STEPS + TRACING).split() if not fnmatch.filter(names, pattern)]:
        raise ValueError(f"tools/hot_path.py names functions that the engine does not have: {' '.join(lost)}")


def _with_direct_calls(c_source: str) -> str:
    """Cython calls a base class's method through a table, even when no other class has one of that name."""
    methods = _METHOD.findall(c_source)
    counts = Counter(name for name, _ in methods)
    only = {name: function for name, function in methods if counts[name] == 1}
    return _VIRTUAL_CALL.sub(lambda call: only.get(call[1], call[0]), c_source)


def name_of(symbol: str) -> str:
    """`Class.method`, or `module.function` with the bundle's name for the module."""
    if (ours := _OURS.fullmatch(symbol)) is None:
        return symbol
    length, name = ours.groups()
    return f"{name[: int(length)]}.{name[int(length) + 1 :]}" if length else name.replace("__", ".", 1)


def _attributes(name: str) -> str:
    if name in ROOTS.split():
        return "__attribute__((flatten, noinline)) "
    if _CODEC_WRAPPER.match(name):
        return "__attribute__((cold, optimize(0))) "
    if any(fnmatch.fnmatchcase(name, pattern) for pattern in TRACING.split()):
        return "__attribute__((cold, noinline)) "
    is_step = any(fnmatch.fnmatchcase(name, pattern) for pattern in STEPS.split()) or name.startswith("__pyx_tp_")
    return "" if is_step else "__attribute__((noinline)) "
