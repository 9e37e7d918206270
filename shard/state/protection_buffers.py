"""Section 4: a buffer is an amount, a bounded percentage of a reference price, or tiers of these."""

from __future__ import annotations

from collections.abc import Sequence

from strikebook.messages import codes
from strikebook.messages.limits import Tier


class Buffer:
    """The lowest tier, which links to the next. An amount is a tier whose two bounds are equal."""

    __slots__ = ("up_to", "rate", "least", "most", "above")

    def __init__(self, tiers: Sequence[Tier]) -> None:
        self.up_to, self.rate, self.least, self.most = tiers[0]
        self.above = Buffer(tiers[1:]) if len(tiers) > 1 else None

    def tier_for(self, price: int) -> Buffer:
        tier = self
        while price > tier.up_to and tier.above is not None:
            tier = tier.above
        return tier

    def of(self, reference: int) -> int:
        return self.of_midpoint(reference, reference)

    def of_midpoint(self, bid: int, offer: int) -> int:
        """The midpoint may fall between two units, so only the result is rounded."""
        if self.rate == 0:
            return self.least
        return min(max((bid + offer) * self.rate // (2 * codes.WHOLE), self.least), self.most)
