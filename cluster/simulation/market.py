"""What the simulated members know of each series: its terms, its away quote, and the prices that they think fair."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from random import Random

from marketdata.chains import Chain, ChainQuote
from marketdata.chains.ticks import tick_at
from strikebook.prices import CENT, DOLLAR, MAX_PRICE
from strikebook.symbols import parse_symbol

_HIGHEST = MAX_PRICE - MAX_PRICE % DOLLAR  # on every tick table
_UNQUOTED_VALUE = 50 * CENT
_OWN_SPREAD = 20 * CENT  # where the away market lacks a side
_GROUP = 10  # series of one class that stay together when shuffled, because they fill one bulk message


class Series:
    """Members trade the series from `low` to `high`. Both are on ticks, and a `low` of zero means that nobody bids."""

    __slots__ = ("name", "option_class", "ticks", "expiry", "put_strike", "bid", "ask", "low", "high")

    def __init__(self, name: str, option_class: str, ticks: str, bid: int = 0, ask: int = 0) -> None:
        symbol = parse_symbol(name)
        self.name = name
        self.option_class = option_class
        self.ticks = ticks
        self.expiry = symbol.expiry
        self.put_strike = symbol.strike if symbol.is_put and not symbol.adjusted else 0  # zero: no put check
        self.quote(bid, ask)

    def quote(self, bid: int, ask: int) -> None:
        self.bid, self.ask = bid, ask
        if not ask:
            bid = bid or min(_UNQUOTED_VALUE, (self.put_strike or MAX_PRICE) // 2)
            ask = bid + _OWN_SPREAD
        elif not bid:
            bid = max(ask - _OWN_SPREAD, 0)
        self.low, self.high = self.round_up(bid), self.round_down(ask)
        if self.low >= self.high:
            # Locked, crossed or within one tick: use the prices just outside, where an order locks nothing.
            self.low, self.high = self.round_down(ask - 1), self.round_up(bid + 1)

    def round_down(self, price: int) -> int:
        return min(price - price % tick_at(self.ticks, price), _HIGHEST)

    def round_up(self, price: int) -> int:
        return min(price + -price % tick_at(self.ticks, price), _HIGHEST)

    def touch(self, side: str) -> int:
        """The price at which an order of this side takes liquidity."""
        return self.high if side == "buy" else self.low

    def passive(self, side: str, eagerness: float) -> int:
        """A price to rest at: `low` or `high` at an eagerness of 0, and just short of the middle at 1."""
        step = int((self.high - self.low - 1) * eagerness / 2)
        return self.round_down(self.low + step) if side == "buy" else self.round_up(self.high - step)


class SimulatedMarket:
    """Hands out the series in shuffled passes, so every series is traded and a class's activity follows its size."""

    def __init__(self, chain: Chain, today: date, random: Random) -> None:
        listed = (Series(name, owner, chain.ticks[owner]) for name, owner in chain.classes.items())
        self.series = {series.name: series for series in listed if series.expiry >= today}
        self.reserved: set[str] = set()  # series that `next_series` leaves out
        self._random = random
        self._remaining: list[Series] = []
        self._groups: list[list[Series]] = []
        for _, grouped in groupby(sorted(self.series.values(), key=_class_of), _class_of):
            of_class = list(grouped)
            self._groups += [of_class[at : at + _GROUP] for at in range(0, len(of_class), _GROUP)]

    def update(self, quotes: Iterable[ChainQuote]) -> None:
        for quote in quotes:
            if series := self.series.get(quote.series):
                series.quote(quote.bid, quote.ask)

    def next_series(self, most: int) -> list[Series]:
        if not self._remaining:
            self._random.shuffle(self._groups)
            self._remaining = [series for group in self._groups for series in group]
        chosen = self._remaining[-most:]
        del self._remaining[-most:]
        return [series for series in chosen if series.name not in self.reserved]


def _class_of(series: Series) -> str:
    return series.option_class
