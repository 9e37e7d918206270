"""Section 9: the arithmetic of a cross: its price, and who gets what. It runs seldom, and is not compiled."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, groupby
from typing import Generic, NamedTuple, TypeVar

from shard.state.ticks import Ticks
from strikebook.messages.codes import MAX_PRICE, Side

Owner = TypeVar("Owner")


class Interest(NamedTuple, Generic[Owner]):
    """Lists of these are in arrival order."""

    price: int
    qty: int
    has_precedence: bool
    owner: Owner


def cross_price(
    buys: list[Interest[Owner]],
    sells: list[Interest[Owner]],
    ticks: Ticks,
    away: tuple[int, int],
    previous: tuple[int, int],
) -> int:
    """The tick within the away quotes that trades most; then least imbalance; then nearest the midpoint; then lower."""
    if not buys or not sells:
        return 0
    lowest, highest = away[0], away[1] or MAX_PRICE
    doubled_midpoint = sum(away) if all(away) else sum(previous) if all(previous) else 0
    demand, supply = _Depth(buys), _Depth(sells)

    def merit(price: int) -> tuple[int, int, int, int]:
        bought, sold = demand.from_up(price), supply.up_to(price)
        return min(bought, sold), -abs(bought - sold), -abs(2 * price - doubled_midpoint), -price

    # Between two of these nothing changes but the distance from the midpoint, so no other tick can win.
    edges = {lowest, highest, doubled_midpoint // 2, *demand.prices, *supply.prices}
    nearby = {ticks.round_back(edge + step, side) for edge in edges for step in (-1, 0, 1) for side in Side}
    best = max((price for price in nearby if lowest <= price <= highest), key=merit, default=0)
    return best if best and merit(best)[0] else 0


class _Depth:
    def __init__(self, interests: list[Interest[Owner]]) -> None:
        ordered = sorted((interest.price, interest.qty) for interest in interests)
        self.prices = [price for price, _ in ordered]
        self._totals = [0, *accumulate(qty for _, qty in ordered)]

    def up_to(self, price: int) -> int:
        return self._totals[bisect_right(self.prices, price)]

    def from_up(self, price: int) -> int:
        return self._totals[-1] - self._totals[bisect_left(self.prices, price)]


def fills(buys: list[Interest[Owner]], sells: list[Interest[Owner]], price: int) -> Iterator[tuple[Owner, Owner, int]]:
    """Each buyer and seller that meet, with their quantity."""
    volume = min(_Depth(buys).from_up(price), _Depth(sells).up_to(price))
    sellers = _shares(sells, Side.SELL, volume)
    unsold = 0
    for buyer, wanted in _shares(buys, Side.BUY, volume):
        while wanted:
            if not unsold:
                seller, unsold = next(sellers)
            qty = min(wanted, unsold)
            yield buyer, seller, qty
            wanted -= qty
            unsold -= qty


def _shares(interests: list[Interest[Owner]], side: int, volume: int) -> Iterator[tuple[Owner, int]]:
    """Better prices first, and at each price as section 5 says."""

    def rank(interest: Interest[Owner]) -> tuple[int, bool]:
        return -interest.price * side, not interest.has_precedence

    for (_, is_pool), members in groupby(sorted(interests, key=rank), key=rank):
        group = list(members)
        if is_pool and volume < sum(interest.qty for interest in group):
            yield from _pro_rata(group, volume)
            return
        for interest in group:
            if qty := min(volume, interest.qty):
                yield interest.owner, qty
                volume -= qty


def _pro_rata(pool: list[Interest[Owner]], volume: int) -> Iterator[tuple[Owner, int]]:
    total = sum(interest.qty for interest in pool)
    left_over = volume - sum(volume * interest.qty // total for interest in pool)
    for place, interest in enumerate(sorted(pool, key=lambda interest: -interest.qty)):
        if share := volume * interest.qty // total + (place < left_over):
            yield interest.owner, share
