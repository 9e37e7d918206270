"""A whole market's traffic: nine commands in ten are quote entries, and the rest a customer's orders and cancels."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from cluster.simulation.flows.quote_flow import CUSTOMER, MAKERS, Quoted, QuoteFlow
from cluster.simulation.workload import Workload, cancel_record, order_record
from marketdata.chains import Chain
from strikebook.prices import CENT

_ENTRIES_AN_ORDER = 9
_RESTING = 1000  # of the customer's orders, before any is cancelled


class Sent(NamedTuple):
    port: str
    record: bytes
    commands: int  # each entry of a bulk message counts


class ChainFlow(QuoteFlow):
    """Every class is as busy as its size, or if `is_skewed` the nth largest has 1/n of the largest one's traffic."""

    def __init__(self, chain: Chain, seed: int, is_skewed: bool = False) -> None:
        super().__init__(chain, seed)
        self.by_class: Counter[str] = Counter()  # the commands so far
        self._orders = 0
        self._resting: list[tuple[str, Quoted]] = []
        sizes = Counter(run[0].option_class for run in self.runs)
        shares = {name: 1 / rank / size for rank, (name, size) in enumerate(sizes.most_common(), 1)}
        self._weights = list(accumulate(shares[run[0].option_class] if is_skewed else 1 for run in self.runs))

    def workload(self, commands: int) -> Workload:
        untimed = self.recorder.take()
        self.recorder.submit_all(sent.record for sent in self.traffic(commands))
        return Workload(untimed, self.recorder.take())

    def traffic(self, commands: int) -> Iterator[Sent]:
        while self.entries + self._orders < commands:
            if self.entries >= _ENTRIES_AN_ORDER * (self._orders + 1):
                self._orders += 1
                yield Sent(CUSTOMER, self._order_or_cancel(), 1)
            else:
                maker, run = self.random.choice(MAKERS), self._choose_run()
                self.entries += 2 * len(run)
                self.by_class[run[0].option_class] += 2 * len(run)
                yield Sent(maker, self.message(maker, run, self.entries), 2 * len(run))

    def _choose_run(self) -> list[Quoted]:
        return self.random.choices(self.runs, cum_weights=self._weights)[0]

    def _order_or_cancel(self) -> bytes:
        """A third each: orders that rest among the quotes, their cancels, and IOC orders that trade."""
        random, port = self.random, self.recorder.ports[CUSTOMER]
        is_ioc, is_buy = random.random() < 1 / 3, random.random() < 0.5
        if not is_ioc and len(self._resting) > _RESTING:
            id, series = self._resting.pop(random.randrange(len(self._resting)))
            self.by_class[series.option_class] += 1
            return cancel_record(port, id, series.name)
        id, series = str(self._orders), random.choice(self._choose_run())
        self.by_class[series.option_class] += 1
        if is_ioc:
            price = (series.offers if is_buy else series.bids)[0]
        else:
            price = random.choice(series.bids if is_buy else series.offers)
            self._resting.append((id, series))
        return order_record(port, id, series.name, is_buy, price // CENT, random.randint(1, 20), is_ioc, "C")
