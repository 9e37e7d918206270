"""The common one-book flow: about 46% passive limit orders, 44% cancels and 10% marketable IOC orders.

No order trips a price protection, so any plain price-time book makes the same trades from it.
"""

import random
from collections.abc import Iterator

SERIES = "FLOW270115C00100000"
PORT = "p"
SET_UP = [
    {"op": "clock", "at": "2027-01-04T10:00:00"},
    {"op": "class", "class": "FLOW", "ticks": "all_penny", "allocation": "price_time"},
    {"op": "series", "series": SERIES},
    {"op": "firm", "firm": "FLOW", "clearing": "0001"},
    {"op": "port", "port": PORT, "firm": "FLOW"},
]
_MIDDLE_CENTS = 10_000

# The order's number, whether it buys, its price in cents, its quantity, and whether it is IOC.
# A quantity of zero cancels the order of that number.
Step = tuple[int, bool, int, int, bool]


def flow(count: int, seed: int) -> Iterator[Step]:
    """Figures compare only while every draw here keeps its place."""
    rng = random.Random(seed)
    placed: list[int] = []
    for number in range(count):
        draw, sign = rng.random(), rng.choice((1, -1))
        if draw < 0.10:
            yield number, sign > 0, _MIDDLE_CENTS + 10 * sign, rng.randint(1, 10), True
        elif len(placed) < 900 or (draw < 0.56 and len(placed) < 1000):
            placed.append(number)
            yield number, sign > 0, _MIDDLE_CENTS - sign * rng.randint(1, 50), rng.randint(1, 50), False
        else:
            yield placed.pop(rng.randrange(len(placed))), False, 0, 0, False
