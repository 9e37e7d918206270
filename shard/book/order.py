"""An order, from its checks to its last fill. It carries its own links, so resting allocates nothing more."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard.state.members import Account
from strikebook.messages import codes
from strikebook.prices import CENT

if TYPE_CHECKING:
    from shard.book.book import Book
    from shard.book.level import Level
    from shard.state.package import Package


class Order:
    __slots__ = (
        *("order_id", "port", "id_0", "id_1", "id_2", "account", "book"),
        *("side", "qty", "left", "limit", "effective_limit"),
        *("capacity", "tif", "mtp", "source", "post_only", "may_adjust", "attributable"),
        *("level", "priority", "ahead", "behind", "rank", "same_bucket"),
    )

    # What the member asked for.
    order_id: int
    port: int
    id_0: int
    id_1: int
    id_2: int
    account: Account
    book: Book
    side: int
    qty: int  # the total, with what has traded
    left: int
    limit: int  # codes.NO_LIMIT for a market order
    effective_limit: int  # the limit, or the drill-through price if that comes first
    capacity: int
    tif: int
    mtp: int
    source: int
    post_only: bool
    may_adjust: bool
    attributable: bool

    # Where it rests.
    level: Level | None
    priority: int  # lower is older; new each time it posts, and zero when it does not rest
    ahead: Order | None
    behind: Order | None
    rank: int  # its place in its level's SizeHeap, or -1
    same_bucket: Order | None


class DatedOrder(Order):
    """Good till a date. Few orders are, so the others do not carry the field."""

    __slots__ = ("expires",)

    expires: int


class Quote(DatedOrder):
    """One side of a slot of section 7. It is used again and again, and rests only while it has a level."""

    __slots__ = ("twin",)

    twin: Quote | None  # the other side


class ComplexOrder(DatedOrder):
    """Its side, prices and quantities are in the terms of its package's book. Its member's own package is `factor` of
    those, and is sold where the book's is bought if the side is SELL."""

    __slots__ = ("package", "factor", "buffer_amount", "buffer_rate")

    package: Package
    factor: int
    buffer_amount: int  # its own drill-through buffer, or codes.NO_LIMIT
    buffer_rate: int


class LegOrder(Order):
    """One leg of a complex order, for one execution."""

    __slots__ = ("later", "legs")

    later: int  # the leg's contracts beyond this execution
    legs: int  # how many the complex order has


class EquityOrder(DatedOrder):
    __slots__ = ("offset", "is_short")

    offset: int
    is_short: bool  # and not exempt


def unplaced(order: Order) -> Order:
    order.level = order.ahead = order.behind = order.same_bucket = None
    order.priority = 0
    order.rank = -1
    return order


def new_order(expires: int) -> Order:
    if expires == 0:
        return unplaced(Order.__new__(Order))  # compiled, this skips the search for an __init__
    dated = DatedOrder()
    dated.expires = expires
    return unplaced(dated)


def expiry_of(order: Order) -> int:
    if isinstance(order, DatedOrder):
        dated = order
        return dated.expires
    return 0


def oldest_first(orders: list[Order]) -> list[Order]:
    by_priority = {}
    for order in orders:
        by_priority[order.priority] = order
    return [by_priority[priority] for priority in sorted(by_priority)]


def amended(old: Order, qty: int, limit: int) -> Order:
    """What a modify would put in the order's place. What has traded counts as done."""
    order = of_the_same_kind(old)
    copy_owner(old, order)
    order.book = old.book
    order.side = old.side
    order.qty = qty
    order.left = qty - (old.qty - old.left)
    order.limit = limit
    order.tif = old.tif
    order.mtp = old.mtp
    order.source = old.source
    order.post_only = old.post_only
    order.may_adjust = old.may_adjust
    order.attributable = old.attributable
    return order


def of_the_same_kind(old: Order) -> Order:
    if isinstance(old, ComplexOrder):
        model, spread = old, ComplexOrder()
        spread.expires, spread.package, spread.factor = model.expires, model.package, model.factor
        spread.buffer_amount, spread.buffer_rate = model.buffer_amount, model.buffer_rate
        return unplaced(spread)
    if isinstance(old, EquityOrder):
        earlier, shares = old, EquityOrder()
        shares.expires, shares.offset, shares.is_short = earlier.expires, earlier.offset, earlier.is_short
        return unplaced(shares)
    return new_order(expiry_of(old))


def copy_owner(old: Order, order: Order) -> None:
    order.order_id = old.order_id
    order.port = old.port
    order.id_0, order.id_1, order.id_2 = old.id_0, old.id_1, old.id_2
    order.account = old.account
    order.capacity = old.capacity


def factor_of(order: Order) -> int:
    if isinstance(order, ComplexOrder):
        spread = order
        return spread.factor
    return 1


def packages(order: Order, qty: int) -> int:
    """A quantity in the member's own packages, where a part of a package counts as one."""
    return -(-qty // factor_of(order))


def limit_in_book(order: Order, price: int) -> int:
    """A member's price as a price in the book. Legs trade in pennies, so rounding down loses the order no trade."""
    if price == codes.NO_LIMIT or not isinstance(order, ComplexOrder):
        return price
    return price // (factor_of(order) * CENT) * CENT * order.side


def price_for_member(order: Order, price: int) -> int:
    """A price in the order's book, as the order's member would write it."""
    return price * order.side * factor_of(order) if isinstance(order, ComplexOrder) else price


def unfilled(order: Order) -> int:
    if order.source == codes.Source.LEG:
        assert isinstance(order, LegOrder)
        leg = order
        return leg.left + leg.later
    return order.left


def legs_of(order: Order) -> int:
    """The number of legs of a leg's complex order, or zero. Rules version 1 counted each leg as a single order."""
    if order.source != codes.Source.LEG or order.book.option_class.rules < codes.Rules.CORRECTED:
        return 0
    assert isinstance(order, LegOrder)
    leg = order
    return leg.legs
