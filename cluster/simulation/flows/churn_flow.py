"""A flow that keeps the number of resting orders constant, for any number of orders, series and ports."""

from collections import defaultdict
from collections.abc import Iterator
from random import Random

from cluster.simulation import listings
from cluster.simulation.records import cancel_record, order_record, passive_cents
from cluster.simulation.workload import Recorder

_LEVELS = 10  # on each side


class ChurnFlow:
    """Of the commands, 45% add an order, 45% cancel a random order, and 10% trade."""

    def __init__(self, orders: int, series: int, ports: int, seed: int) -> None:
        self.recorder = recorder = Recorder(listings.whole_market(series))
        self.ports = [f"p{number}" for number in range(ports)]
        for number, port in enumerate(self.ports):
            recorder.define(listings.member(f"F{number:03d}", port))
        self._series = list(listings.whole_market_symbols(series))
        self._random = Random(seed)
        self._resting: defaultdict[str, list[tuple[str, str, bool]]] = defaultdict(list)
        self._orders_per_port = max(orders // ports, 1)
        self._last_id = 0
        recorder.submit_all(self._add(port) for port in self.ports for _ in range(self._orders_per_port))

    def commands(self, port: str, count: int) -> Iterator[bytes]:
        random, resting, number = self._random, self._resting[port], self.recorder.ports[port]
        for _ in range(count):
            place = random.randrange(len(resting))
            id, series, is_buy = resting[place]
            if random.random() < 0.1:
                yield order_record(number, "ioc", series, not is_buy, passive_cents(is_buy, _LEVELS), 1, "ioc")
            elif len(resting) > self._orders_per_port:
                resting[place] = resting[-1]
                resting.pop()
                yield cancel_record(number, id, series)
            else:
                yield self._add(port)

    def _add(self, port: str) -> bytes:
        self._last_id += 1
        id, series, is_buy = str(self._last_id), self._random.choice(self._series), self._random.random() < 0.5
        self._resting[port].append((id, series, is_buy))
        cents, qty = passive_cents(is_buy, self._random.randint(1, _LEVELS)), self._random.randint(50, 100)
        return order_record(self.recorder.ports[port], id, series, is_buy, cents, qty)
