"""Section 5: who gets what at one price, and where sections 6 and 7 step in."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.level import Level
from shard.book.order import Order
from shard.output.event_log import EventLog
from shard.rules import complex_executions, risk
from shard.rules import match_trade_prevention as mtp
from strikebook.messages import codes


def allocate(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Go on until nothing is left of the incoming order or of the level. Priority Customers are first in it."""
    while incoming.left > 0 and level.first is not None:
        if book.option_class.pro_rata and level.last_with_precedence is None:
            meet_pool(incoming, level, book, log)
        else:
            meet_next(incoming, level.first, level.price, book, log)
    level.drop_small_pool()


def meet_next(incoming: Order, resting: Order, price: int, book: Book, log: EventLog) -> None:
    if mtp.applies(incoming, resting):
        mtp.prevent(incoming, resting, book, log)
    elif avoids_market_makers(incoming) and resting.capacity == codes.Capacity.M:
        mtp.take_away(incoming, incoming.left, codes.Reason.MM_VS_MM, book, log)
    else:
        if log.tracer is not None:
            log.tracer.met("in_turn", incoming, resting, 0, incoming.left, min(incoming.left, resting.left))
        execute(incoming, resting, min(incoming.left, resting.left), price, book, log)


def meet_pool(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    own = None if incoming.mtp == 0 else next(iter(level.modifiers_of(incoming.account.firm)), None)
    if own is not None:
        mtp.prevent(incoming, own, book, log)
    elif avoids_market_makers(incoming) and level.pool().market_makers > 0:
        mtp.take_away(incoming, incoming.left, codes.Reason.MM_VS_MM, book, log)
    elif incoming.left < level.qty:
        share_out(incoming, level, book, log)
    else:
        total, wanted = level.qty, incoming.left
        while level.first is not None:
            if log.tracer is not None:
                log.tracer.met("whole_pool", incoming, level.first, total, wanted, level.first.left)
            execute(incoming, level.first, level.first.left, level.price, book, log)


def avoids_market_makers(order: Order) -> bool:
    """Section 7: nothing from a bulk port takes a market maker's resting order."""
    return order.source == codes.Source.BULK_PORT or order.source == codes.Source.QUOTE


def share_out(incoming: Order, level: Level, book: Book, log: EventLog) -> None:
    """Each gets its share by size, rounded down. What is left over goes one each to the largest."""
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
        share = wanted * order.left // total
        if left_over > 0:
            share += 1
            left_over -= 1
        if log.tracer is not None:
            log.tracer.met("pro_rata", incoming, order, total, wanted, share)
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
