"""The levels of one side of a book, in a search tree, so that no pattern of prices makes a book slow."""

from __future__ import annotations

from shard.book.level import Level, SpareLevels
from shard.book.order import Order

_SHORT = 8  # levels


class Ladder:
    """A short ladder is one chain of levels from the best. A longer ladder is an AVL tree, until it empties."""

    __slots__ = ("side", "best", "best_price", "top", "levels", "is_balanced")

    def __init__(self, side: int) -> None:
        self.side = side
        self.clear()

    def clear(self) -> None:
        self.best: Level | None = None
        self.best_price = 0  # with no level
        self.top: Level | None = None
        self.levels = 0
        self.is_balanced = False

    def level_at(self, price: int, spare: SpareLevels) -> Level:
        """The level at this price, which is added if it is new."""
        above = None  # the next better level
        level = self.top
        while level is not None:
            if level.price == price:
                return level
            if (price - level.price) * self.side > 0:
                level = level.better
            else:
                above = level
                level = level.worse
        level = spare.take(price)
        self.insert(level, above)
        return level

    def insert(self, level: Level, above: Level | None) -> None:
        self.levels += 1
        if self.levels > _SHORT and not self.is_balanced:
            self.balance()
        if self.is_balanced:
            self.top = _with(self.top, level, self.side)
        elif above is None:
            level.worse = self.top
            self.top = level
        else:
            level.worse = above.worse
            above.worse = level
        if above is None:
            self.best = level
            self.best_price = level.price

    def balance(self) -> None:
        level = self.top
        self.top, self.is_balanced = None, True
        while level is not None:
            below = level.worse
            level.worse = None
            self.top = _with(self.top, level, self.side)
            level = below

    def take_out(self, level: Level) -> None:
        self.levels -= 1
        if self.is_balanced:
            self.top = _without(self.top, level, self.side)
            self.is_balanced = self.levels > 0
        elif level is self.top:
            self.top = level.worse
        else:
            above = self.top
            while above is not None and above.worse is not level:
                above = above.worse
            assert above is not None
            above.worse = level.worse
        level.worse = level.better = None
        if level is self.best:
            self.best = self.after(level) if self.is_balanced else self.top
            self.best_price = 0 if self.best is None else self.best.price

    def orders(self) -> list[Order]:
        """Best price first."""
        orders = []
        level = self.best
        while level is not None:
            orders += level.orders()
            level = self.after(level)
        return orders

    def after(self, level: Level) -> Level | None:
        """The next worse level."""
        found = None
        node = self.top
        while node is not None:
            if (level.price - node.price) * self.side > 0:
                found = node
                node = node.better
            else:
                node = node.worse
        return found


def _with(top: Level | None, level: Level, side: int) -> Level:
    if top is None:
        return level
    if (level.price - top.price) * side > 0:
        top.better = _with(top.better, level, side)
    else:
        top.worse = _with(top.worse, level, side)
    return _balanced(top)


def _without(top: Level | None, level: Level, side: int) -> Level | None:
    assert top is not None
    if top is level:
        if level.worse is None or level.better is None:
            return level.better if level.worse is None else level.worse
        top = level.better
        while top.worse is not None:
            top = top.worse
        top.better = _without(level.better, top, side)
        top.worse = level.worse
    elif (level.price - top.price) * side > 0:
        top.better = _without(top.better, level, side)
    else:
        top.worse = _without(top.worse, level, side)
    return _balanced(top)


def _balanced(top: Level) -> Level:
    lean = _lean(top)
    if lean > 1 and top.better is not None:
        if _lean(top.better) < 0:
            top.better = _lift_worse(top.better)
        return _lift_better(top)
    if lean < -1 and top.worse is not None:
        if _lean(top.worse) > 0:
            top.worse = _lift_better(top.worse)
        return _lift_worse(top)
    _measure(top)
    return top


def _lift_better(top: Level) -> Level:
    lifted = top.better
    assert lifted is not None
    top.better = lifted.worse
    lifted.worse = top
    _measure(top)
    _measure(lifted)
    return lifted


def _lift_worse(top: Level) -> Level:
    lifted = top.worse
    assert lifted is not None
    top.worse = lifted.better
    lifted.better = top
    _measure(top)
    _measure(lifted)
    return lifted


def _lean(top: Level) -> int:
    return _height(top.better) - _height(top.worse)


def _measure(top: Level) -> None:
    top.height = 1 + max(_height(top.better), _height(top.worse))


def _height(top: Level | None) -> int:
    return 0 if top is None else top.height
