"""A whole market's traffic: nine commands in ten are quote entries, and the rest a customer's orders and cancels."""

from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

from cluster.simulation.flows.quote_flow import CUSTOMER, MAKERS, QuotedSeries, QuoteFlow
from cluster.simulation.records import cancel_record, order_record
from cluster.simulation.workload import PortRecord, Workload
from marketdata.chains import Chain
from strikebook.prices import CENT

_ENTRIES_PER_ORDER = 9
_RESTING = 1000  # the customer cancels nothing until this many of its orders rest


class ChainFlow(QuoteFlow):
    """A class's traffic follows its size. With `is_skewed`, the nth largest class has 1/n of the largest's traffic."""

    def __init__(self, chain: Chain, seed: int, is_skewed: bool = False) -> None:
        super().__init__(chain, seed)
        self.by_class: Counter[str] = Counter()  # the commands so far
        self._orders = 0
        self._resting: list[tuple[str, QuotedSeries]] = []
        sizes = Counter(group[0].option_class for group in self.groups)
        shares = {name: 1 / rank / size for rank, (name, size) in enumerate(sizes.most_common(), 1)}
        self._weights = list(accumulate(shares[group[0].option_class] if is_skewed else 1 for group in self.groups))

    def workload(self, commands: int) -> Workload:
        return self.recorder.workload(each.record for each in self.traffic(commands))

    def traffic(self, commands: int) -> Iterator[PortRecord]:
        while self.entries + self._orders < commands:
            if self.entries >= _ENTRIES_PER_ORDER * (self._orders + 1):
                self._orders += 1
                yield PortRecord(CUSTOMER, self._order_or_cancel(), 1)
            else:
                maker, group = self.random.choice(MAKERS), self._choose_group()
                self.entries += 2 * len(group)
                self.by_class[group[0].option_class] += 2 * len(group)
                yield PortRecord(maker, self.message(maker, group, self.entries), 2 * len(group))

    def _choose_group(self) -> list[QuotedSeries]:
        return self.random.choices(self.groups, cum_weights=self._weights)[0]

    def _order_or_cancel(self) -> bytes:
        """A third each: orders that rest among the quotes, their cancels, and IOC orders that trade."""
        random, port = self.random, self.recorder.ports[CUSTOMER]
        is_ioc, is_buy = random.random() < 1 / 3, random.random() < 0.5
        if not is_ioc and len(self._resting) > _RESTING:
            id, series = self._resting.pop(random.randrange(len(self._resting)))
            self.by_class[series.option_class] += 1
            return cancel_record(port, id, series.name)
        id, series = str(self._orders), random.choice(self._choose_group())
        self.by_class[series.option_class] += 1
        if is_ioc:
            price = (series.offers if is_buy else series.bids)[0]
        else:
            price = random.choice(series.bids if is_buy else series.offers)
            self._resting.append((id, series))
        qty, tif = random.randint(1, 20), "ioc" if is_ioc else None
        return order_record(port, id, series.name, is_buy, price // CENT, qty, tif, "C")
