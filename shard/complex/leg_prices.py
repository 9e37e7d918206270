"""The legs' prices when two complex orders trade. Prices are in cents. This runs seldom, and is not compiled."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from strikebook.messages.codes import MAX_PRICE
from strikebook.prices import CENT

_HIGHEST = MAX_PRICE // CENT

Range = tuple[int, int]


class LegMarket(NamedTuple):
    """A price of zero is no quote."""

    ratio: int  # negative for a leg that the package's buyer sells
    bid: int
    offer: int
    bid_is_customers: bool
    offer_is_customers: bool
    away_bid: int = 0
    away_offer: int = 0

    def at_or_inside(self) -> Range:
        return max(self.bid, 1), self.offer or _HIGHEST

    def inside(self) -> Range:
        return self.bid + 1, self.offer - 1 if self.offer else _HIGHEST

    def clear_of_customers(self) -> Range:
        low, high = self.at_or_inside()
        return low + self.bid_is_customers, high - self.offer_is_customers

    def within_away(self, prices: Range) -> Range:
        return max(prices[0], self.away_bid), min(prices[1], self.away_offer or _HIGHEST)

    def fair(self) -> int:
        low, high = self.within_away(self.at_or_inside())
        return low if high == _HIGHEST else (low + high) // 2


def leg_prices(net: int, markets: Sequence[LegMarket]) -> list[int] | None:
    """Prices near the legs' midpoints. They are within the away quotes if possible, which the rule does not require."""
    ratios, fair = [market.ratio for market in markets], [market.fair() for market in markets]
    if _near(net, ratios, [market.at_or_inside() for market in markets], fair) is None:
        return None
    allowed = list(_allowed_ranges(markets))
    narrowed = [list(map(LegMarket.within_away, markets, ranges)) for ranges in allowed]
    return next(filter(None, (_solve(net, ratios, ranges, fair) for ranges in narrowed + allowed)), None)


def _allowed_ranges(markets: Sequence[LegMarket]) -> Iterator[list[Range]]:
    """No leg matches a Priority Customer's price, unless another improves on our best."""
    yield [market.clear_of_customers() for market in markets]
    if any(market.bid_is_customers or market.offer_is_customers for market in markets):
        for improved in range(len(markets)):
            yield [each.inside() if n == improved else each.at_or_inside() for n, each in enumerate(markets)]


def _near(net: int, ratios: list[int], ranges: list[Range], fair: list[int]) -> list[int] | None:
    """Prices within a cent of a fractional solution. Each leg moves in proportion to the room in its range."""
    if any(low > high for low, high in ranges):
        return None
    start = [min(max(price, low), high) for price, (low, high) in zip(fair, ranges, strict=True)]
    gap = net - sum(map(int.__mul__, ratios, start))
    rooms = [edges[ratio * gap > 0] - price for ratio, edges, price in zip(ratios, ranges, start, strict=True)]
    room = abs(sum(map(int.__mul__, ratios, rooms)))
    if abs(gap) > room:
        return None
    return [price + each * abs(gap) // (room or 1) for price, each in zip(start, rooms, strict=True)]


def _solve(net: int, ratios: list[int], ranges: list[Range], fair: list[int]) -> list[int] | None:
    near = _near(net, ratios, ranges, fair)
    if near is None:
        return None
    # If whole cents add up anywhere, they do so this close (the proximity theorem of Cook and others).
    radius = len(ratios) * max(map(abs, ratios)) + 1
    steps = [
        range(max(low - at, -radius), min(high - at, radius) + 1) for at, (low, high) in zip(near, ranges, strict=True)
    ]
    # For each leg, the sums that the later legs' steps can make, as bits about `zero`.
    zero = radius * sum(map(abs, ratios))
    later = [1 << zero]
    for ratio, choices in zip(ratios[:0:-1], steps[:0:-1], strict=True):
        later.append(_widened(later[-1], ratio, choices))

    gap, prices = net - sum(map(int.__mul__, ratios, near)), []
    for ratio, at, choices in zip(ratios, near, steps, strict=True):
        sums = later.pop()
        fitting = (
            step for step in sorted(choices, key=abs) if (bit := zero + gap - ratio * step) >= 0 and sums >> bit & 1
        )
        if (step := next(fitting, None)) is None:
            return None
        prices.append(at + step)
        gap -= ratio * step
    return prices


def _widened(sums: int, ratio: int, choices: range) -> int:
    """The sums, with each multiple of the ratio added. Doubling keeps large ratios quick."""
    sums >>= -min(ratio * choices[0], ratio * choices[-1])
    covered = 1
    while covered < len(choices):
        more = min(covered, len(choices) - covered)
        sums |= sums << more * abs(ratio)
        covered += more
    return sums
