"""Section 1: the prices that a class allows."""

from __future__ import annotations

from strikebook._server.definitions import EQUITY_TICK_BREAK, EQUITY_TICKS, TICK_BREAK, TICKS
from strikebook.messages import codes


class Ticks:
    """A price of zero means that there is none."""

    __slots__ = ("small", "large", "large_from", "highest")

    def __init__(self, table: str, is_equity: bool) -> None:
        self.small, self.large = EQUITY_TICKS if is_equity else TICKS[table]
        self.large_from = EQUITY_TICK_BREAK if is_equity else TICK_BREAK
        self.highest = codes.MAX_PRICE - codes.MAX_PRICE % self.large

    def size_at(self, price: int) -> int:
        return self.small if price < self.large_from else self.large

    def round_back(self, price: int, side: int) -> int:
        """The nearest tick that is no more aggressive (down for a buy), kept within the lowest and the highest."""
        if price <= self.small:
            return self.small
        if price >= self.highest:
            return self.highest
        size = self.size_at(price)
        excess = price % size
        if excess != 0 and side == codes.Side.SELL:
            return price - excess + size
        return price - excess

    def short_of(self, price: int, side: int) -> int:
        """For a buy, the highest tick below this price."""
        tick = self.round_back(price - side, side)
        return tick if (price - tick) * side > 0 else 0
