"""Seeded scripts that crowd the edges of rulebook sections 8 and 9, over several days of January 2027."""

import random
from datetime import timedelta

from . import flows, hours, quoting_flows
from .day_writer import DayWriter
from .listings import weighted
from .prices import BUY, SELL
from .writer import MICROSECOND, MILLISECOND


def random_day_script(seed, commands=400):
    """The set-up, followed by this many commands."""
    return flows.write(DayWriter(random.Random(seed)), {step: 1}, commands)


def step(flow):
    """One move that suits the time of day. Little can happen while closed, so the flow soon leaves."""
    if not hours.takes_orders(flow.model.now):
        moves = CLOSED
    elif not hours.is_regular(flow.model.now):
        moves = PREOPEN
    else:
        moves = HALTED if flow.series.option_class.halted else TRADING
    weighted(flow.rng, moves)(flow)


# The calendar


def first_orders(flow):
    flow.reach(hours.FIRST_ORDERS)


def opening(flow):
    flow.reach(hours.OPEN)


def close(flow):
    if flow.chance(0.6):
        two_sided_away(flow)
    if flow.chance(0.4):  # a timer that is due just before, at or after the close
        flow.set_clock(flow.next_moment(hours.CLOSE) - flow.rng.choice([249, 250, 251]) * MILLISECOND)
        flows.start_timer(flow, flow.side(), 250)
    flow.reach(hours.CLOSE)


def jump(flow):
    flow.set_clock(flow.model.now + timedelta(hours=flow.rng.choice([9, 17, 24, 24, 48, 72])))


# Openings


def two_sided_away(flow):
    bid = flow.tick(BUY, flow.centre(), -flow.rng.randint(0, 5))
    ask = flow.tick(SELL, flow.centre(), -flow.rng.randint(0, 5))
    flow.quote_only(BUY, None)
    prices = {"bid": flow.written(bid), "ask": flow.written(ask)}
    flow.send({"op": "away", "series": flow.symbol(), "venue": "ISE", **prices})


def crossed_queue(flow):
    """Overlapping orders of few sizes, so that volumes and imbalances tie and the later rules decide."""
    if flow.chance(0.6):
        two_sided_away(flow)
    sizes = flow.rng.choice([[5], [5, 10], [3, 5, 7, 10, 20]])
    for number in range(flow.rng.randint(2, 7)):
        side = [BUY, SELL][number % 2] if flow.chance(0.8) else flow.side()
        price, qty = flow.tick(side, flow.centre(), flow.rng.choice([-1, 0, 0, 1, 2, 2, 4])), flow.rng.choice(sizes)
        if flow.chance(0.25):
            flow.message([flow.entry(side, price, qty)])
        elif flow.chance(0.2):
            flow.order(side, price, qty=qty, instruction="post_only", on_lock=flow.rng.choice(["adjust", "cancel"]))
        else:
            flow.order(side, price if flow.chance(0.85) else None, qty=qty)


def short_halt(flow):
    """A halt with a timer running, which may or may not be due before the class reopens."""
    if flow.chance(0.4):
        flows.start_timer(flow, flow.side(), 1000)
    flow.halt()
    crossed_queue(flow)
    if flow.chance(0.4):
        flow.monitor()
    if flow.chance(0.5):
        flow.clock()
    flow.resume()


# Risk


def rolling_window(flow):
    """Executions a whole window apart, or a microsecond less."""
    window = flow.rng.choice([1, 250, 1000])
    flow.monitor(("BBBB", flow.rng.choice([flow.class_name(), None])), window_ms=window)
    side, contra, price = quoting_flows.clear_level(flow)
    flow.order(contra, price, port="b", qty=flow.rng.choice([10, 15, 30]), capacity="C")
    for _ in range(flow.rng.randint(2, 4)):
        flow.order(side, price, port="c", qty=5, tif="ioc")
        flow.set_clock(flow.model.now + window * MILLISECOND - flow.rng.choice([0, 1]) * MICROSECOND)


def trip_in_message(flow):
    """A quote that trades and may trip its firm, with further entries behind it."""
    flow.plain_message()
    side, contra, price = quoting_flows.clear_level(flow)
    flow.order(contra, price, port="c", qty=10, capacity="F")
    flow.monitor(("AAAA", flow.rng.choice([flow.class_name(), None])))
    entries = [flow.entry(side, price, flow.rng.choice([10, 15])), flow.entry(contra, flow.tick(side, price, 3))]
    flow.message(entries, port="qa", instruction="book_only")


def trip_among_followers(flow):
    flow.monitor()
    flows.adjusted_chain(flow)


ALWAYS = {
    DayWriter.monitor: 3,
    DayWriter.order_limits: 2,
    DayWriter.clear_limits: 4,
    DayWriter.reset: 14,
    DayWriter.mass_cancel: 2,
    DayWriter.halt: 0.5,
    DayWriter.resume: 1.5,
    DayWriter.list_series: 0.3,
    jump: 0.5,
}
ORDINARY = {(DayWriter.clock if move is flows.Writer.clock else move): w for move, w in quoting_flows.MOVES.items()}
SPARSE = {move: weight / 2 for move, weight in ORDINARY.items()}

TRADING = ORDINARY | ALWAYS | {close: 3, short_halt: 3, rolling_window: 2, trip_in_message: 1, trip_among_followers: 1}
HALTED = SPARSE | ALWAYS | {DayWriter.resume: 15, crossed_queue: 8, close: 2}
PREOPEN = SPARSE | ALWAYS | {opening: 9, crossed_queue: 14, DayWriter.preopen_edge: 8}
CLOSED = SPARSE | ALWAYS | {first_orders: 35, opening: 5, jump: 4, DayWriter.modify: 12}
