"""Section 4: a buffer is an amount, a bounded percentage of a reference price, or tiers of these."""

from __future__ import annotations

from collections.abc import Sequence

from shard.output.trace import LimitOwner
from strikebook.messages import codes
from strikebook.messages.limits import Tier


class Buffer:
    """One tier of a buffer, which links to the tier above. A fixed amount is a tier whose two bounds are equal."""

    __slots__ = ("up_to", "rate", "least", "most", "above", "key", "owner", "starts_above")

    def __init__(
        self, key: str, tiers: Sequence[Tier], owner: LimitOwner = "class", starts_above: int = codes.NO_LIMIT
    ) -> None:
        self.up_to, self.rate, self.least, self.most = tiers[0]
        self.above = Buffer(key, tiers[1:], owner, self.up_to) if len(tiers) > 1 else None
        # These three are only for `explain`.
        self.key = key
        self.owner = owner
        self.starts_above = starts_above

    def tier_for(self, price: int) -> Buffer:
        tier = self
        while price > tier.up_to and tier.above is not None:
            tier = tier.above
        return tier

    def of_midpoint(self, bid: int, offer: int) -> int:
        """The buffer's amount. For a reference that is one price, give that price twice."""
        if self.rate == 0:
            return self.least
        return min(max(self.percentage(bid, offer), self.least), self.most)

    def percentage(self, bid: int, offer: int) -> int:
        """The midpoint may fall between two units, so only the result is rounded."""
        return (bid + offer) * self.rate // (2 * codes.WHOLE)
