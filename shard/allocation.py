"""Section 5: who gets what at one price."""

from __future__ import annotations

from shard.event_log import EventLog
from shard.market import Book
from shard.order import Order
from shard.structures.level import Level


def allocate(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Trade until the incoming order or the level is used up."""
    while incoming.left > 0 and level.first is not None:
        # Priority Customers come first in the list. A pool that is taken whole needs no sharing out.
        if book.option_class.pro_rata and level.last_with_precedence is None and incoming.left < level.qty:
            share_out(incoming, level, book, log)
        else:
            execute(incoming, level.first, min(incoming.left, level.first.left), level.price, book, log)


def share_out(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Each gets its share by size, rounded down. What is left over goes one each to the largest."""
    wanted = left_over = incoming.left
    total = level.qty
    pool = level.pool()

    takers: list[Order] = []
    while (order := pool.largest()) is not None:
        share = wanted * order.left // total
        if share == 0 and len(takers) >= left_over:
            break  # nor does any smaller order get a contract
        pool.remove(order)
        takers.append(order)
        left_over -= share

    for order in takers:
        share = wanted * order.left // total
        if left_over > 0:
            share += 1
            left_over -= 1
        execute(incoming, order, share, level.price, book, log)
        if order.left > 0:
            pool.add(order)


def execute(incoming: Order, resting: Order, qty: int, price: int, book: Book, log: EventLog) -> None:
    incoming.left -= qty
    book.reduce(resting, qty)
    log.trade(incoming, resting, book, price, qty)
