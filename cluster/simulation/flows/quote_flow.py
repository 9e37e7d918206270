"""Five market makers keep a whole chain quoted, in full bulk messages, while a customer trades against them."""

from collections.abc import Iterator
from itertools import groupby
from random import Random

from cluster.simulation import listings
from cluster.simulation.market import Series
from cluster.simulation.records import bulk_record, order_record, spread_record
from cluster.simulation.workload import Recorder, Workload
from cluster.venue import chain_market
from marketdata.chains import Chain
from marketdata.chains.ticks import tick_at
from strikebook import calendar
from strikebook.errors import InputError
from strikebook.messages.setup_commands import Command
from strikebook.prices import CENT

MAKERS = ("MMA", "MMB", "MMC", "MMD", "MME")
CUSTOMER = "CUST"
SERIES_PER_MESSAGE = 10  # a bid and an offer in each
_DEPTH = 5  # ticks, over which a quote moves
_NEVER_REACHED = 10**12


class QuotedSeries:
    """A series, and the prices at which a quote is not rejected and does not trade with another quote."""

    def __init__(self, series: Series) -> None:
        self.name = series.name
        self.option_class = series.option_class
        self.offers = [series.passive("sell", 1)]
        self.bids = [series.passive("buy", 1)]
        for _ in range(_DEPTH - 1):
            self.offers.append(series.round_up(self.offers[-1] + tick_at(series.ticks, self.offers[-1])))
            self.bids.append(series.round_down(max(self.bids[-1] - 1, 0)))
        self.bids = [price for price in self.bids if price]


class QuoteFlow:
    def __init__(self, chain: Chain, seed: int) -> None:
        self.entries = 0  # in the timed part
        self.packages = 0
        self.random = Random(seed)
        self.recorder = Recorder(_set_up(chain))
        quotes = chain.tape[0].quotes
        self.recorder.submit_all(map(chain_market.away_record, quotes))
        self.groups: list[list[QuotedSeries]] = []  # each group is the series of one bulk message
        by_class = sorted(quotes, key=lambda quote: chain.classes[quote.series])
        for name, of_class in groupby(by_class, lambda quote: chain.classes[quote.series]):
            every = (QuotedSeries(Series(q.series, name, chain.ticks[name], q.bid, q.ask)) for q in of_class)
            quoted = [series for series in every if series.bids]
            self.groups += [quoted[at : at + SERIES_PER_MESSAGE] for at in range(0, len(quoted), SERIES_PER_MESSAGE)]
        if not self.groups:
            raise InputError("no series of the chain can be bid for")
        self.recorder.submit_all(self.message(maker, group, 0) for group in self.groups for maker in MAKERS)

    @property
    def series(self) -> int:
        return sum(map(len, self.groups))

    def rest_spreads(self, orders: int, packages: int) -> None:
        """Rest complex orders on both sides of random pairs of series, at prices that are too far away to leg in."""
        groups = [group for group in self.groups if len(group) > 1]
        random, pairs = Random(packages), {}  # a separate generator keeps the quotes the same with and without spreads
        for _ in range(10 * packages if groups else 0):
            pair = sorted(random.sample(random.choice(groups), 2), key=lambda series: series.name)
            pairs[pair[0].name, pair[1].name] = pair
            if len(pairs) == packages:
                break
        self.packages, chosen = len(pairs), list(pairs.values())
        self.recorder.submit_all(self._spread(number, chosen) for number in range(orders if chosen else 0))

    def _spread(self, number: int, pairs: list[list[QuotedSeries]]) -> bytes:
        lap, place = divmod(number, len(pairs))
        bought, sold = pairs[place] if lap % 2 else reversed(pairs[place])
        cents = (bought.bids[0] - sold.offers[0]) // CENT - lap // 2
        legs = (bought.name, True), (sold.name, False)
        return spread_record(self.recorder.ports[CUSTOMER], f"s{number}", legs, cents, 10)

    def workload(self, entries: int) -> Workload:
        return self.recorder.workload(self._updates(entries))

    def _updates(self, entries: int) -> Iterator[bytes]:
        choose = self.random.choice
        while self.entries < entries:
            group = choose(self.groups)
            self.entries += 2 * len(group)
            yield self.message(choose(MAKERS), group, self.entries)
            series, is_buy = choose(choose(self.groups)), self.random.random() < 0.5
            cents = (series.offers if is_buy else series.bids)[0] // CENT
            qty = self.random.randint(1, 20)
            yield order_record(
                self.recorder.ports[CUSTOMER], str(self.entries), series.name, is_buy, cents, qty, "ioc", "C"
            )

    def message(self, maker: str, group: list[QuotedSeries], number: int) -> bytes:
        entries = []
        for series in group:
            for is_buy, prices in ((True, series.bids), (False, series.offers)):
                qty = self.random.randint(10, 100)
                entries.append((series.name, is_buy, self.random.choice(prices) // CENT, qty))
        return bulk_record(self.recorder.ports[maker], f"q{number}", entries)


def _set_up(chain: Chain) -> Iterator[Command]:
    yield {"op": "clock", "at": calendar.format_time(chain_market.opening_time(chain))}
    yield from chain_market.listing_commands(chain, ())
    yield from listings.member(CUSTOMER, CUSTOMER)
    for maker in MAKERS:
        yield {"op": "firm", "firm": maker, "clearing": "0002", "appointments": chain_market.appointments(chain)}
        yield {"op": "port", "port": maker, "firm": maker, "kind": "bulk", "mtp": "MCO"}
        for name in chain.ticks:
            yield {"op": "risk", "firm": maker, "class": name, "volume": _NEVER_REACHED, "window_ms": 1000}
