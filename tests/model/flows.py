"""Seeded scripts that crowd the edges of rulebook sections 1 to 5.

Blind random orders would mostly miss each other. So each command is applied to the model as it is
written, and the next one aims at what the model then holds: its quotes, orders and timers.
"""

import random

from .listings import weighted
from .prices import BUY, MAX_QTY, OPPOSITE, SELL
from .writer import Writer


def random_script(seed, commands=400):
    """The set-up, followed by this many commands."""
    return write(Writer(random.Random(seed)), MOVES, commands)


def write(flow, moves, commands):
    length = len(flow.script) + commands
    while len(flow.script) < length:
        if flow.chance(0.1):
            flow.move_on()
        weighted(flow.rng, moves)(flow)
    return flow.script[:length]


# Situations that take several commands in a row, which chance alone would seldom supply


def deep_pool(flow):
    side = flow.side()
    price = flow.tick(side, flow.touch(side), -1)
    sizes = flow.rng.choices([flow.qty(), 10, flow.qty()], k=flow.rng.randint(3, 8))
    for qty in sizes:
        flow.order(side, price, qty=qty)
    for _ in range(2):
        flow.order(OPPOSITE[side], price, qty=flow.rng.randint(1, min(sum(sizes), MAX_QTY)))


def ladder(flow):
    """Offers at several prices, then a buy of about all of them."""
    side, contra = flow.rng.sample([BUY, SELL], 2)
    if flow.chance(0.7):
        flow.quote_only(side, flow.tick(side, flow.centre(), -3))
    start = flow.touch(contra)
    for steps in flow.rng.sample(range(1, 9), flow.rng.randint(2, 4)):
        flow.order(contra, flow.tick(contra, start, -steps), qty=5)
    limit = flow.tick(side, start, flow.rng.randint(4, 14)) if flow.chance(0.5) else None
    tif = flow.rng.choice(["day", "day", "day", "fok", "ioc"])
    flow.order(side, limit, qty=flow.rng.choice([10, 15, 16, 20, 60]), tif=tif)


def adjusted_chain(flow):
    """Buys held back by an away offer, which then retreats through our own offers."""
    side, contra = flow.rng.sample([BUY, SELL], 2)
    offer = flow.tick(side, flow.centre(), flow.rng.randint(-1, 1))
    flow.quote_only(contra, offer)
    for _ in range(flow.rng.randint(3, 6)):
        instruction = flow.rng.choice(["book_only", "post_only"])
        limit = flow.tick(side, offer, flow.rng.randint(0, 6))
        flow.order(side if flow.chance(0.7) else contra, limit, instruction=instruction)
    flow.quote(contra, flow.tick(side, offer, flow.rng.randint(1, 3)))
    if flow.chance(0.5):
        flow.quote_only(contra, None)


def timer_chain(flow):
    """Post Only sells held back by a timed buy. When it goes they follow, and may start timers."""
    side, contra = flow.rng.sample([BUY, SELL], 2)
    flow.quote_only(contra, None)
    start_timer(flow, side, flow.rng.choice([1, 100, 1000]))
    for _ in range(flow.rng.randint(1, 3)):
        limit = flow.tick(contra, flow.touch(contra), flow.rng.randint(1, 3))
        flow.order(contra, limit, instruction="post_only")
    if flow.chance(0.3):
        flow.set_limits({"drill_through_ms": flow.rng.choice([1, 250, 3000])})
    flow.clock()


def timers_in_step(flow):
    """Timers in several classes, due at the same moment or nearly."""
    for _ in range(3):
        flow.move_on()
        flow.quote_only(BUY, None)
        start_timer(flow, flow.side(), flow.rng.choice([250, 250, 249]))


def start_timer(flow, side, period_ms):
    drill_through = flow.rng.choice(["0", "0", "0.01", "0.05"])
    flow.set_limits({"fat_finger": "1.00", "drill_through": drill_through, "drill_through_ms": period_ms})
    if flow.series.own_best(OPPOSITE[side]) is None:
        flow.order(OPPOSITE[side], flow.tick(side, flow.touch(OPPOSITE[side]), 1), qty=1)
    wanted = sum(o.left for o in flow.series.resting(OPPOSITE[side])) + 5
    flow.order(side, flow.tick(side, flow.touch(side), 7), qty=min(wanted, MAX_QTY))


MOVES = {
    Writer.plain_order: 30,
    Writer.market_order: 6,
    Writer.fat_finger_edge: 2,
    Writer.bad_order: 3,
    Writer.reused_id: 3,
    Writer.cancel: 6,
    Writer.modify: 14,
    Writer.away: 12,
    Writer.clock: 8,
    Writer.change_limits: 2,
    Writer.book: 4,
    deep_pool: 1.5,
    ladder: 1.5,
    adjusted_chain: 1.5,
    timer_chain: 1,
    timers_in_step: 0.5,
}
