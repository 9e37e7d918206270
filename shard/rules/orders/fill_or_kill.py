"""Section 3: whether an order would fill whole. It follows `allocation.py` step by step, and changes nothing."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.level import Level
from shard.book.order import Order
from shard.rules import allocation, protections
from shard.rules import match_trade_prevention as mtp
from strikebook.messages import codes

_STOPPED = -1


def can_fill_whole(order: Order, book: Book) -> bool:
    ladder = book.far(order.side)
    wanted = order.left
    level = ladder.best
    while wanted > 0 and level is not None and protections.may_trade_at(order, book, level.price):
        if order.mtp == 0 and not allocation.avoids_market_makers(order):
            wanted = max(wanted - level.qty, 0)
        else:
            wanted = after_level(order, wanted, level, book.option_class.pro_rata)
        level = ladder.after(level)
    return wanted == 0


def after_level(order: Order, wanted: int, level: Level, pro_rata: bool) -> int:
    in_pool = level.qty
    resting = level.first
    while wanted > 0 and resting is not None and (not pro_rata or resting.capacity == codes.Capacity.C):
        if mtp.applies(order, resting):
            wanted = after_prevention(order, wanted, resting)
        elif allocation.avoids_market_makers(order) and resting.capacity == codes.Capacity.M:
            wanted = _STOPPED
        else:
            wanted = max(wanted - resting.left, 0)
        in_pool -= resting.left
        resting = resting.behind
    return after_pool(order, wanted, level, in_pool) if wanted > 0 and in_pool > 0 else wanted


def after_pool(order: Order, wanted: int, level: Level, in_pool: int) -> int:
    market_makers = level.pool().market_makers
    for own in level.modifiers_of(order.account.firm) if order.mtp != 0 else ():
        wanted = after_prevention(order, wanted, own)
        if wanted == _STOPPED:
            return _STOPPED
        in_pool -= own.left
        if own.capacity == codes.Capacity.M:
            market_makers -= 1
    if allocation.avoids_market_makers(order) and market_makers > 0:
        return _STOPPED
    return max(wanted - in_pool, 0)


def after_prevention(order: Order, wanted: int, resting: Order) -> int:
    """Any reduction means that the order cannot fill whole. If it is not reduced, the resting order is cancelled."""
    return wanted if mtp.taken_from_incoming(order.mtp, wanted, resting) == 0 else _STOPPED
