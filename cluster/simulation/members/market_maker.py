"""A market maker: two-sided quotes in bulk messages, at or inside the away quotes, under a risk limit in each class."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import ClassVar

from msgspec import Struct, field

from cluster.simulation.market import Series, SimulatedMarket
from cluster.simulation.members.member import SIDES, Member
from strikebook import Cancelled, Client, Event, Rejected
from strikebook.messages.commands import Side
from strikebook.messages.limits import DEFAULT_LIMITS
from strikebook.messages.setup_commands import Command
from strikebook.prices import format_price

_QUOTE_SHARE = 0.7  # the share of this round's series that the market maker quotes
_REQUOTE_SHARE = 0.1  # the share of the last round's series that it quotes again
_CANCEL_SHARE = 0.05  # the share of its entries that are cancels
_SIZES = (10, 20, 25, 50)

_QuoteEntry = tuple[str, Side, int, str]


class RiskTrip(Struct):
    firm: str
    option_class: str = field(name="class")
    volume: int  # the limit that was reached
    quotes_pulled: int


class MarketMaker(Member):
    role = "market maker"
    capacity = "M"
    port_kind = "bulk"
    volume_per_series: ClassVar[int] = 100  # the risk limit in a class grows with the number of its series

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        super().__init__(firm, client, check_exchange)
        self.entries = 0
        self.trips: list[RiskTrip] = []
        self._limits: dict[str, int] = {}
        self._classes: dict[str, str] = {}
        self._pulled: Counter[str] = Counter()  # quotes, in each class that has tripped since the last round

    def risk_settings(self, market: SimulatedMarket) -> Iterator[Command]:
        self._classes = {name: series.option_class for name, series in market.series.items()}
        yield {"op": "risk_reset", "firm": self.firm}  # an earlier run may have ended on a trip
        yield {"op": "risk", "firm": self.firm, "max_qty": max(_SIZES)}
        for name, size in Counter(self._classes.values()).items():
            self._limits[name] = min(_SIZES) + self.volume_per_series * size
            yield {"op": "risk", "firm": self.firm, "class": name, "volume": self._limits[name]}

    def act(self, fresh: Sequence[Series], quoted: Sequence[Series]) -> None:
        for name, quotes in self._pulled.items():
            self.trips.append(RiskTrip(self.firm, name, self._limits[name], quotes))
            self.client.reset_risk(name)
        self._pulled.clear()
        chosen = [series for series in fresh if self.random.random() < _QUOTE_SHARE]
        chosen += [series for series in quoted if self.random.random() < _REQUOTE_SHARE]
        for _, of_one_class in groupby(dict.fromkeys(chosen), lambda series: series.option_class):
            entries = [self._entry(series, side) for series in of_one_class for side in SIDES]
            for start in range(0, len(entries), DEFAULT_LIMITS.bulk_entries):
                self.commands += 1
                self.client.quote(entries[start : start + DEFAULT_LIMITS.bulk_entries], capacity=self.capacity)
            self.entries += len(entries)

    def _entry(self, series: Series, side: Side) -> _QuoteEntry:
        price = series.passive(side, self.random.random())
        cancels = (
            not price or (side == "buy" and 0 < series.put_strike <= price) or self.random.random() < _CANCEL_SHARE
        )
        return series.name, side, 0 if cancels else self.random.choice(_SIZES), format_price(price)

    def on_event(self, event: Event) -> None:
        if isinstance(event, Cancelled | Rejected) and event.reason == "risk_tripped" and event.series in self._classes:
            self._pulled[self._classes[event.series]] += isinstance(event, Cancelled)


class CautiousMarketMaker(MarketMaker):
    volume_per_series = 2
