"""The orders at one price."""

from __future__ import annotations

from collections.abc import Iterable

from shard.book.order import Order
from shard.book.pool import Pool
from shard.state.members import Firm
from strikebook.messages import codes

_MOST_SPARE = 128  # more than one bulk message can empty
_SMALL_POOL = 16


class Level:
    """One linked list: the orders with precedence, oldest first, and then the other orders, oldest first."""

    __slots__ = (
        *("price", "qty", "customers", "first", "last", "last_with_precedence", "indexed"),
        *("worse", "better", "height"),
    )

    def __init__(self) -> None:
        self.price = 0
        self.qty = 0
        self.customers = 0  # how many of the orders are Priority Customers'
        self.first: Order | None = None
        self.last: Order | None = None
        self.last_with_precedence: Order | None = None
        self.indexed: Pool | None = None  # the others; made when they are first asked about
        # A level is also a node of its ladder's tree.
        self.worse: Level | None = None
        self.better: Level | None = None
        self.height = 1

    def add(self, order: Order, precedence: bool) -> None:
        ahead = self.last_with_precedence if precedence else self.last
        behind = self.first if ahead is None else ahead.behind
        self.join(ahead, order)
        self.join(order, behind)
        order.level = self
        self.qty += order.left
        self.customers += order.capacity == codes.Capacity.C
        if precedence:
            self.last_with_precedence = order
        elif self.indexed is not None:
            self.indexed.add(order)

    def remove(self, order: Order) -> None:
        if order is self.last_with_precedence:
            self.last_with_precedence = order.ahead
        if self.indexed is not None:
            self.indexed.remove(order)
        self.join(order.ahead, order.behind)
        order.level = order.ahead = order.behind = None
        self.qty -= order.left
        self.customers -= order.capacity == codes.Capacity.C

    def reduce(self, order: Order, qty: int) -> None:
        order.left -= qty
        self.qty -= qty
        if order.rank >= 0 and self.indexed is not None:
            self.indexed.by_size.sink(order)

    def join(self, ahead: Order | None, behind: Order | None) -> None:
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead

    def orders(self) -> list[Order]:
        orders = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders

    def drop_small_pool(self) -> None:
        """Indexing a few orders again costs less than keeping the index through every quote update."""
        if self.indexed is not None and len(self.indexed.by_size.orders) <= _SMALL_POOL:
            for order in self.indexed.by_size.orders:
                order.rank = -1
            self.indexed = None

    def modifiers_of(self, firm: Firm) -> Iterable[Order]:
        """The firm's orders in the pool that carry a match trade prevention modifier, oldest first."""
        pool = self.pool()
        if pool.with_modifier is None:
            pool.with_modifier = {}
            for order in self.orders():
                pool.note_modifier(order)
        return pool.with_modifier.get(firm, ())

    def pool(self) -> Pool:
        """The orders without precedence."""
        if self.indexed is None:
            self.indexed = Pool()
            order = self.first if self.last_with_precedence is None else self.last_with_precedence.behind
            while order is not None:
                self.indexed.add(order)
                order = order.behind
        return self.indexed


class SpareLevels:
    """Emptied levels, kept so that a quote can move to a new price without allocating one."""

    __slots__ = ("top", "count")

    def __init__(self) -> None:
        self.top: Level | None = None
        self.count = 0

    def give(self, level: Level) -> None:
        if self.count < _MOST_SPARE:
            level.worse = self.top
            self.top = level
            self.count += 1

    def take(self, price: int) -> Level:
        level = self.top
        if level is None:
            level = Level()
        else:
            self.top = level.worse
            self.count -= 1
            level.worse = level.indexed = None
            level.height = 1
        level.price = price
        return level
