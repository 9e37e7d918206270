"""The levels of one side of a book, in an AVL tree, so that no pattern of prices makes a book slow."""

from __future__ import annotations

from shard.order import Order
from shard.structures.level import Level, SpareLevels


class Ladder:
    __slots__ = ("side", "best", "top")

    def __init__(self, side: int) -> None:
        self.side = side
        self.best: Level | None = None
        self.top: Level | None = None

    def level_at(self, price: int, spare: SpareLevels) -> Level:
        """The level at this price, which is added if it is new."""
        level = self.top
        while level is not None:
            if level.price == price:
                return level
            level = level.better if (price - level.price) * self.side > 0 else level.worse
        level = spare.take(price)
        self.top = _with(self.top, level, self.side)
        if self.best is None or (price - self.best.price) * self.side > 0:
            self.best = level
        return level

    def remove(self, level: Level) -> None:
        self.top = _without(self.top, level, self.side)
        level.worse = level.better = None
        if level is self.best:
            self.best = self.after(level)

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
