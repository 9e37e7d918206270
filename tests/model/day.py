"""Sections 1 and 9: timers, the bells and halts."""

from collections import namedtuple

from . import hours
from .opening import open_series
from .prices import BUY, SELL, midpoint

Timer = namedtuple("Timer", "due age order reason")


def timers(floor):
    """In firing order. A drill-through timer is set as its order posts, so it is as old as the order's priority."""
    live = floor.live_orders()
    running = [Timer(o.due, o.priority, o, "drill_through") for o in live if o.due]
    running += [Timer(hours.read_expiry(o.expires), o.arrival, o, "expired") for o in live if o.expires]
    return sorted(running, key=lambda t: (t.due, t.order.series.option_class.number, t.age))


def advance(floor, until):
    while floor.now and (bell := hours.next_bell(floor.now)) <= until:
        run_timers(floor, bell)
        if bell.time() == hours.OPEN:
            open_classes(floor, floor.classes.values())
        else:
            close(floor)
    run_timers(floor, until)


def run_timers(floor, until):
    while (running := timers(floor)) and running[0].due <= until:
        # A timer that is due at the close fires first, and what follows it may still trade.
        floor.now = running[0].due
        floor.cancel(running[0].order, running[0].reason)
        floor.follow_market()
    floor.now = until


def open_classes(floor, classes):
    for series in floor.series.values():
        if series.option_class in classes and floor.is_trading(series.option_class):
            open_series(floor, series)


def halt(floor, option_class):
    for series in floor.series.values():
        if series.option_class is option_class and not option_class.halted:
            series.at_halt = {side: series.national_best(side) for side in (BUY, SELL)}
            suspend(series)
    option_class.halted = True


def resume(floor, option_class):
    if option_class.halted:
        option_class.halted = False
        open_classes(floor, [option_class])


def suspend(series):
    series.queue = sorted(series.queue + series.orders, key=lambda o: o.priority)
    series.orders = []


def close(floor):
    for series in list(floor.series.values()):
        series.previous_midpoint = midpoint(series.national_best(BUY), series.national_best(SELL))
        series.away, series.at_halt = {}, {}
        suspend(series)
        delisted = series.expiry < hours.next_trading_day(floor.now.date())
        for order in list(series.queue):
            order.effective_limit = None
            for_today = order.expires and hours.read_expiry(order.expires) == hours.end_of(floor.now.date())
            if delisted or for_today or order.tif == "day":
                floor.cancel(order, "expired")
        if delisted:
            del floor.series[series.symbol]
