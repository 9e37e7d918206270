"""Section 9: the arithmetic of a cross: its price, and who gets what. It runs seldom, and is not compiled."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import accumulate, groupby
from typing import Generic, NamedTuple, TypeVar

from shard.output.trace import CrossAllocation
from shard.state.ticks import Ticks
from strikebook.messages.codes import MAX_PRICE, Side

Owner = TypeVar("Owner")
Observer = Callable[[Owner, CrossAllocation], object]


class Interest(NamedTuple, Generic[Owner]):
    """An order's price and size in a cross. Lists of interests are in arrival order."""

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


def fills(
    buys: list[Interest[Owner]], sells: list[Interest[Owner]], price: int, observe: Observer[Owner] | None = None
) -> Iterator[tuple[Owner, Owner, int]]:
    """Each buyer and seller that meet, with their quantity. `observe` is told of each share before its first fill."""
    volume = min(_Depth(buys).from_up(price), _Depth(sells).up_to(price))
    sellers = _shares(sells, Side.SELL, price, volume, observe)
    unsold = 0
    for buyer, wanted in _shares(buys, Side.BUY, price, volume, observe):
        while wanted:
            if not unsold:
                seller, unsold = next(sellers)
            qty = min(wanted, unsold)
            yield buyer, seller, qty
            wanted -= qty
            unsold -= qty


def _shares(
    interests: list[Interest[Owner]], side: int, price: int, volume: int, observe: Observer[Owner] | None
) -> Iterator[tuple[Owner, int]]:
    """Better prices come first. Each price is allocated as section 5 says."""

    def rank(interest: Interest[Owner]) -> tuple[int, bool]:
        return -interest.price * side, not interest.has_precedence

    left, own_price, better = volume, 0, 0
    for (_, is_pool), members in groupby(sorted(interests, key=rank), key=rank):
        group = list(members)
        if group[0].price != own_price:
            own_price, better = group[0].price, volume - left
        available, total = left, sum(interest.qty for interest in group)
        pool = total if is_pool and available < total else 0
        for interest, base, share in _pro_rata(group, available, pool) if pool else _in_turn(group, available):
            if observe is not None:
                rest = available if is_pool else left
                ahead = volume - better - rest
                figures = price, volume, own_price, better, ahead, rest, interest.qty, pool, base
                observe(interest.owner, CrossAllocation(*figures))
            yield interest.owner, share
            left -= share
        if left == 0:
            return


def _in_turn(group: list[Interest[Owner]], volume: int) -> Iterator[tuple[Interest[Owner], int, int]]:
    for interest in group:
        if share := min(volume, interest.qty):
            yield interest, share, share
            volume -= share


def _pro_rata(pool: list[Interest[Owner]], volume: int, total: int) -> Iterator[tuple[Interest[Owner], int, int]]:
    """Each interest that gets anything, with its share rounded down, and its share with any contract left over."""
    left_over = volume - sum(volume * interest.qty // total for interest in pool)
    for place, interest in enumerate(sorted(pool, key=lambda interest: -interest.qty)):
        rounded_down = volume * interest.qty // total
        if share := rounded_down + (place < left_over):
            yield interest, rounded_down, share
