"""Section 6: two of a firm's orders that both carry a modifier do not trade. The incoming order's applies."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.order import Order
from shard.output.event_log import EventLog
from strikebook.messages import codes


def applies(incoming: Order, resting: Order) -> bool:
    return incoming.mtp != 0 and resting.mtp != 0 and incoming.account is resting.account


def prevent(incoming: Order, resting: Order, book: Book, log: EventLog) -> None:
    of_incoming = taken_from_incoming(incoming.mtp, incoming.left, resting)
    of_resting = taken_from_resting(incoming.mtp, incoming.left, resting)
    if log.tracer is not None:
        log.tracer.prevented(incoming, resting, of_incoming, of_resting)
    if of_resting > 0:
        cancel_quantity(resting, of_resting, codes.Reason.MTP, book, log)
    if of_incoming > 0:
        cancel_quantity(incoming, of_incoming, codes.Reason.MTP, book, log)


def taken_from_incoming(modifier: int, left: int, resting: Order) -> int:
    if modifier == codes.Mtp.MCO:
        return 0
    if modifier == codes.Mtp.MCS and left > resting.left:
        return 0
    if modifier == codes.Mtp.MDC:
        return min(left, resting.left)
    return left


def taken_from_resting(modifier: int, left: int, resting: Order) -> int:
    if modifier == codes.Mtp.MCN:
        return 0
    if modifier == codes.Mtp.MCS and resting.left > left:
        return 0
    if modifier == codes.Mtp.MDC and resting.mtp == codes.Mtp.MDC:
        return min(left, resting.left)
    return resting.left


def cancel_quantity(order: Order, qty: int, reason: int, book: Book, log: EventLog) -> None:
    """The cancelled quantity also comes off the order's total, so that it does not count as traded."""
    log.cancelled(order, book, qty, reason)
    order.qty -= qty
    if order.level is None:
        order.left -= qty
    else:
        book.show_reduction(order, qty)
        book.reduce(order, qty)
