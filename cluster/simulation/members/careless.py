"""A member whose every order is one of the mistakes that the price protections are there for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cluster.simulation.market import Series
from cluster.simulation.members.member import Member
from strikebook import Client, Event
from strikebook.messages.events import OrderEvent
from strikebook.prices import DOLLAR, format_price

_MISTAKE_SHARE = 0.01  # the share of the quoted series in which the member sends an order


class Mistake(NamedTuple):
    """A buy order."""

    series: Series
    qty: int
    price: int | None

    def __str__(self) -> str:
        limit = "market" if self.price is None else format_price(self.price)
        return f"buy {self.qty} {self.series.name} at {limit}"


def slipped_decimal(series: Series) -> Mistake:
    return Mistake(series, 10, series.round_up(max(10 * series.high, series.high + DOLLAR)))


def strike_for_price(series: Series) -> Mistake:
    return Mistake(series, 5, series.round_up(series.put_strike))


def blind_market_order(series: Series) -> Mistake:
    return Mistake(series, 100, None)


class CarelessMember(Member):
    role = "careless firm"
    capacity = "F"

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        super().__init__(firm, client, check_exchange)
        self._followed: dict[str, list[OrderEvent]] = {}

    def act(self, fresh: Sequence[Series], quoted: Sequence[Series]) -> None:
        for series in quoted:
            if self.random.random() < _MISTAKE_SHARE:
                priced = strike_for_price if series.put_strike else slipped_decimal
                self._send(self.random.choice((priced, blind_market_order))(series))

    def follow(self, mistake: Mistake) -> list[OrderEvent]:
        """Send the order and return its events. Later calls of `read_events` append to the returned list."""
        events = self._followed[self._send(mistake)] = []
        self.read_events()
        return events

    def _send(self, mistake: Mistake) -> str:
        return self.order(mistake.series, "buy", mistake.qty, mistake.price)

    def on_event(self, event: Event) -> None:
        if isinstance(event, OrderEvent) and event.id in self._followed:
            self._followed[event.id].append(event)
