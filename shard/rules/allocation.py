"""Section 5: who gets what at one price, and where sections 6 and 7 step in."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.level import Level
from shard.book.order import Order
from shard.output.event_log import EventLog
from shard.output.trace import AllocationTier
from shard.rules import complex_executions, risk
from shard.rules import match_trade_prevention as mtp
from strikebook.messages import codes


def allocate(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Trade until the incoming order or the level is used up. Priority Customers stand first in the level."""
    while incoming.left > 0 and level.first is not None:
        if book.option_class.pro_rata and level.last_with_precedence is None:
            match_pool(incoming, level, book, log)
        else:
            match_next(incoming, level.first, level.price, book, log)
    level.drop_small_pool()


def match_next(incoming: Order, resting: Order, price: int, book: Book, log: EventLog) -> None:
    if mtp.applies(incoming, resting):
        mtp.prevent(incoming, resting, book, log)
    elif avoids_market_makers(incoming) and resting.capacity == codes.Capacity.M:
        mtp.cancel_quantity(incoming, incoming.left, codes.Reason.MM_VS_MM, book, log)
    else:
        share = min(incoming.left, resting.left)
        if log.tracer is not None:
            log.tracer.allocated(queue_tier(book), incoming, resting, incoming.left, 0, share, share)
        execute(incoming, resting, share, price, book, log)


def queue_tier(book: Book) -> AllocationTier:
    """In a pro rata class, only Priority Customers trade one after another."""
    return "priority_customer" if book.option_class.pro_rata else "time"


def match_pool(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    own = None if incoming.mtp == 0 else next(iter(level.modifiers_of(incoming.account.firm)), None)
    if own is not None:
        mtp.prevent(incoming, own, book, log)
    elif avoids_market_makers(incoming) and level.pool().market_makers > 0:
        mtp.cancel_quantity(incoming, incoming.left, codes.Reason.MM_VS_MM, book, log)
    elif incoming.left < level.qty:
        share_pro_rata(incoming, level, book, log)
    else:
        total, wanted = level.qty, incoming.left
        while level.first is not None:
            share = level.first.left
            if log.tracer is not None:
                log.tracer.allocated("whole_pool", incoming, level.first, wanted, total, share, share)
            execute(incoming, level.first, share, level.price, book, log)


def avoids_market_makers(order: Order) -> bool:
    """Section 7: nothing from a bulk port takes a market maker's resting order."""
    return order.source == codes.Source.BULK_PORT or order.source == codes.Source.QUOTE


def share_pro_rata(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Each order gets its share by size, rounded down. The contracts left over go one each to the largest orders."""
    wanted = left_over = incoming.left
    total = level.qty
    by_size = level.pool().by_size

    takers: list[Order] = []
    while (order := by_size.largest()) is not None:
        share = wanted * order.left // total
        if share == 0 and len(takers) >= left_over:
            break  # nor does any smaller order get a contract
        by_size.remove(order)
        takers.append(order)
        left_over -= share

    for order in takers:
        share = rounded_down = wanted * order.left // total
        if left_over > 0:
            share += 1
            left_over -= 1
        if log.tracer is not None:
            log.tracer.allocated("pro_rata", incoming, order, wanted, total, rounded_down, share)
        execute(incoming, order, share, level.price, book, log)
        if order.left > 0:
            by_size.add(order)


def execute(incoming: Order, resting: Order, qty: int, price: int, book: Book, log: EventLog) -> None:
    incoming.left -= qty
    book.reduce(resting, qty)
    if incoming.side == codes.Side.BUY:
        report(incoming, resting, qty, price, incoming.side, book, log)
    else:
        report(resting, incoming, qty, price, incoming.side, book, log)


def report(buy: Order, sell: Order, qty: int, price: int, incoming_side: int, book: Book, log: EventLog) -> None:
    if book.package is None:
        risk.record_trade(buy, sell, qty, price, incoming_side, book, log)
    else:
        complex_executions.report_legs(buy, sell, qty, price, incoming_side, book.package, log)
