"""The common flow, in one series: about 46% passive limit orders, 44% cancels and 10% marketable IOC orders.

No order trips a price protection, so any plain price-time book makes the same trades from this flow.
"""

import random
from collections.abc import Iterable, Iterator

from cluster.simulation import listings
from cluster.simulation.records import MIDDLE_CENTS, cancel_record, order_record
from cluster.simulation.workload import Recorder, Step, Workload

CLASS = "FLOW"
SERIES = "FLOW270115C00100000"
PORT = "p"
_SET_UP = [
    listings.CLOCK,
    *listings.penny_class(CLASS, [SERIES], allocation="price_time"),
    *listings.member("FLOW", PORT),
]


def steps(count: int, seed: int) -> Iterator[Step]:
    """Measurements stay comparable only while the random draws here keep their order."""
    rng = random.Random(seed)
    placed: list[int] = []
    for number in range(count):
        draw, sign = rng.random(), rng.choice((1, -1))
        if draw < 0.10:
            yield number, sign > 0, MIDDLE_CENTS + 10 * sign, rng.randint(1, 10), True
        elif len(placed) < 900 or (draw < 0.56 and len(placed) < 1000):
            placed.append(number)
            yield number, sign > 0, MIDDLE_CENTS - sign * rng.randint(1, 50), rng.randint(1, 50), False
        else:
            yield placed.pop(rng.randrange(len(placed))), False, 0, 0, False


def encode(flow: Iterable[Step]) -> Workload:
    recorder, kept = Recorder(_SET_UP), list(flow)
    port = recorder.ports[PORT]
    records = (
        order_record(port, str(number), SERIES, is_buy, cents, qty, "ioc" if is_ioc else None)
        if qty
        else cancel_record(port, str(number), SERIES)
        for number, is_buy, cents, qty, is_ioc in kept
    )
    return recorder.workload(records)._replace(port=PORT, steps=kept)


def workload(count: int, seed: int) -> Workload:
    return encode(steps(count, seed))
