"""Members who mostly take liquidity, with every kind of order and some spreads, and sometimes rest."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import ClassVar

from cluster.simulation.market import Series
from cluster.simulation.members.member import SIDES, Member
from strikebook import Cancelled, Client, Event, Fill, Posted
from strikebook.messages.commands import Capacity, Tif

_ORDER_SHARE = 0.35  # the share of the quoted series in which the member sends an order
_SPREAD_SHARE = 0.05  # the share of the neighbouring pairs that the member trades as a spread
_MOST_RESTING = 200


class Customer(Member):
    role = "Priority Customer"
    capacity: ClassVar[Capacity] = "C"
    sizes: ClassVar[tuple[int, ...]] = (1, 1, 2, 3, 5, 10)
    styles: ClassVar[tuple[str, ...]] = ("limit", "limit", "limit", "market", "market", "ioc", "rest", "rest")

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        super().__init__(firm, client, check_exchange)
        self._sent: dict[str, Series] = {}  # in this round
        self._resting: dict[str, Series] = {}  # oldest first

    def act(self, fresh: Sequence[Series], quoted: Sequence[Series]) -> None:
        self._sent.clear()
        for series in quoted:
            if self.random.random() < _ORDER_SHARE:
                self._trade(series)
        for one, other in pairwise(sorted(quoted, key=_by_strike)):
            if _by_strike(one)[0] == _by_strike(other)[0] and self.random.random() < _SPREAD_SHARE:
                self._trade_vertical(*self.random.sample((one, other), 2))
        for id in list(self._resting)[:-_MOST_RESTING]:
            self.cancel(id, self._resting.pop(id))

    def _trade(self, series: Series) -> None:
        choose = self.random.choice
        side, style = choose(SIDES), choose(self.styles)
        price = series.passive(side, 1) if style == "rest" else series.touch(side)
        if price:
            tif: Tif = "ioc" if style == "ioc" else "fok" if style == "fok" else "day"
            id = self.order(series, side, choose(self.sizes), None if style == "market" else price, tif)
            self._sent[id] = series

    def _trade_vertical(self, bought: Series, sold: Series) -> None:
        """A spread that is priced at its legs' best quotes legs in. A spread nearer the middle rests."""
        takes = self.random.random() < 0.6
        price = bought.high - sold.low if takes else bought.passive("sell", 1) - sold.passive("buy", 1)
        if sold.low:
            id = self.spread(bought, sold, self.random.choice(self.sizes), price, "ioc" if takes else "day")
            self._sent[id] = bought

    def on_event(self, event: Event) -> None:
        if isinstance(event, Posted) and event.id in self._sent:
            self._resting[event.id] = self._sent[event.id]
        elif isinstance(event, Fill | Cancelled) and event.left == 0:
            self._resting.pop(event.id, None)


def _by_strike(series: Series) -> tuple[str, str]:
    """Split a symbol into its root, expiry and right, and its strike."""
    return series.name[:-8], series.name[-8:]


class BrokerDealer(Customer):
    role = "broker-dealer"
    capacity = "B"
    sizes = (5, 10, 20, 40, 75)
    styles = ("ioc", "ioc", "fok", "fok", "limit", "rest")
