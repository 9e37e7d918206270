"""Seeded scripts that crowd the edges of rulebook sections 6 and 7, in regular hours."""

import random

from . import flows
from .prevention import MODIFIERS
from .prices import BUY, SELL
from .quoting_writer import QuotingWriter


def random_quoting_script(seed, commands=400):
    """The set-up, followed by this many commands."""
    return flows.write(QuotingWriter(random.Random(seed)), MOVES, commands)


def clear_level(flow):
    """A side, its opposite, and a price at which the opposite can rest and be met."""
    side, contra = flow.rng.sample([BUY, SELL], 2)
    if flow.chance(0.6):
        flow.quote_only(side, None)
    return side, contra, flow.tick(contra, flow.touch(contra), -1)


def own_orders(flow):
    """A firm meets its own orders among others', with sizes that are often equal."""
    side, contra, price = clear_level(flow)
    for _ in range(flow.rng.randint(2, 5)):
        port, mtp = flow.rng.choice(["a", "a2", "a", "b"]), flow.rng.choice(["MDC", "MDC", "MCN"])
        limit = flow.tick(contra, price, flow.rng.choice([0, 0, 0, -1]))
        flow.order(contra, limit, port=port, qty=flow.rng.choice([3, 5, 5, 10]), mtp=mtp)
    for _ in range(2):
        fields = {"mtp": flow.rng.choice([*MODIFIERS, "MDC", "MDC"]), "tif": flow.rng.choice(["day", "fok", "ioc"])}
        qty = flow.rng.choice([2, 3, 5, 8, 10, 13, 20])
        flow.order(side, flow.tick(side, price, 1), port=flow.rng.choice(["a", "a", "qa"]), qty=qty, **fields)


def makers_meet(flow):
    """A Book Only quote meets a level that holds market makers, its own firm perhaps among them."""
    side, contra, price = clear_level(flow)
    for _ in range(flow.rng.randint(2, 4)):
        if flow.chance(0.4):
            flow.message([flow.entry(contra, price, 5)], port=flow.rng.choice(["qa2", "qb"]))
        else:
            flow.order(contra, price, qty=5, capacity=flow.rng.choice("CCFNM"))
    flow.message([flow.entry(side, price, flow.rng.choice([5, 10, 12, 30]))], port="qa", instruction="book_only")


def two_sided_move(flow):
    """A market that moves up to or through its own other side."""
    side, contra, offer = clear_level(flow)
    port = flow.bulk_port()
    for _ in range(flow.rng.randint(2, 3)):
        entries = [flow.entry(side, flow.tick(side, offer, -1)), flow.entry(contra, offer)]
        flow.message(flow.rng.sample(entries, 2), port=port)
        offer = flow.tick(side, offer, flow.rng.randint(1, 2))


def crossed_message(flow):
    """A bid and an offer of one message that meet each other."""
    side, contra, price = clear_level(flow)
    flow.message([flow.entry(contra, price), flow.entry(side, price)], capacity=flow.rng.choice("FM"))


MOVES = {move: weight / 2 for move, weight in flows.MOVES.items()} | {
    QuotingWriter.plain_message: 14,
    QuotingWriter.requote: 12,
    QuotingWriter.bad_entry: 2,
    QuotingWriter.bad_message: 2,
    QuotingWriter.bulk_fat_finger_edge: 2,
    QuotingWriter.locked_quote: 1.5,
    QuotingWriter.order_as_quote: 1,
    QuotingWriter.change_bulk_limits: 1,
    own_orders: 3,
    makers_meet: 2,
    two_sided_move: 1.5,
    crossed_message: 1,
}
