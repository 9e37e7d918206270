"""Section 1: prices, quantities and ticks.

Rules are written for a buy. The helpers that take a side mirror them for a sell.
"""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

BUY, SELL = "buy", "sell"
OPPOSITE = {BUY: SELL, SELL: BUY}
SIGN = {BUY: 1, SELL: -1}

UNIT = Decimal("0.0001")
MAX_PRICE = Decimal("999999.99")
MAX_QTY = 999_999
SHARES = 100  # in a contract

TICK_BREAK = Decimal("3.00")
TICK_SIZES = {
    "penny": (Decimal("0.01"), Decimal("0.05")),
    "nickel": (Decimal("0.05"), Decimal("0.10")),
    "all_penny": (Decimal("0.01"), Decimal("0.01")),
}


def exact(value):
    """A string or JSON number as the decimal that was written."""
    return Decimal(str(value))


def read_price(value):
    """A member's price. What is no number reads as zero, which is a bad price like any other."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", str(value)):
        return exact(value)
    return Decimal(0)


def show(price):
    if price is None:
        return None
    dollars, fraction = f"{price:.4f}".split(".")
    return f"{dollars}.{fraction.rstrip('0').ljust(2, '0')}"


def is_qty(value, least=1):
    return type(value) is int and least <= value <= MAX_QTY


def beyond(side, price, other):
    """For a buy: is price above other?"""
    return SIGN[side] * price > SIGN[side] * other


def reaches(side, price, other):
    """For a buy: is price at or above other? Nothing reaches a missing quote."""
    return other is not None and not beyond(side, other, price)


def best(side, prices):
    """For a buy: the highest of the prices that exist."""
    return (max if side == BUY else min)((p for p in prices if p is not None), default=None)


def tightest(side, prices):
    """For a buy: the lowest of the prices that exist."""
    return best(OPPOSITE[side], prices)


def midpoint(bid, offer):
    return (bid + offer) / 2 if bid and offer else None


class Ticks:
    def __init__(self, name):
        self.small, self.large = TICK_SIZES[name]
        self.lowest = self.small
        self.highest = self.round(BUY, MAX_PRICE)

    def size_at(self, price):
        return self.small if price < TICK_BREAK else self.large

    def holds(self, price):
        return self.lowest <= price <= self.highest and price % self.size_at(price) == 0

    def round(self, side, price):
        """Down for a buy and up for a sell. The result may be out of range."""
        size = self.size_at(price)
        return (price / size).to_integral_value(ROUND_FLOOR if side == BUY else ROUND_CEILING) * size

    def clamp(self, price):
        return min(max(price, self.lowest), self.highest)

    def short_of(self, side, price):
        """For a buy: the highest tick below price, or None."""
        tick = self.round(side, price - SIGN[side] * UNIT)
        return tick if self.holds(tick) else None
