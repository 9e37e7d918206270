"""The books, as a subscriber builds them from the feed's events."""

from collections import Counter
from decimal import Decimal

from msgspec.structs import replace

from strikebook.messages.commands import Side
from strikebook.messages.events import (
    Event,
    Listed,
    Nbbo,
    OrderAdded,
    OrderExecuted,
    OrderReduced,
    Sale,
    Snapshot,
    TradingStatus,
)


class SeriesBook:
    """One series. `orders` has those that are displayed, by order id and oldest first, each with what is left of it."""

    def __init__(self, series: str) -> None:
        self.series = series
        self.orders: dict[int, OrderAdded] = {}
        self.nbbo: Nbbo | None = None
        self.last_sale: Sale | None = None
        self.status = "closed"

    @property
    def bids(self) -> list[tuple[Decimal, int]]:
        """Each price with its quantity, best first."""
        return self._levels("buy")

    @property
    def asks(self) -> list[tuple[Decimal, int]]:
        return self._levels("sell")

    def _levels(self, side: Side) -> list[tuple[Decimal, int]]:
        levels: Counter[Decimal] = Counter()
        for order in self.orders.values():
            if order.side == side:
                levels[order.price] += order.qty
        return sorted(levels.items(), reverse=side == "buy")


class Books:
    def __init__(self) -> None:
        self.by_series: dict[str, SeriesBook] = {}
        self._by_class: dict[int, dict[str, SeriesBook]] = {}
        self._statuses: dict[int, str] = {}

    def apply(self, event: Event) -> None:
        if isinstance(event, OrderAdded):
            self._book(event).orders[event.order_id] = event
        elif isinstance(event, OrderReduced | OrderExecuted):
            orders = self._book(event).orders
            if (order := orders.get(event.order_id)) is not None and order.qty > event.qty:
                orders[event.order_id] = replace(order, qty=order.qty - event.qty)
            elif order is not None:
                del orders[event.order_id]
        elif isinstance(event, Nbbo):
            self._book(event).nbbo = event
        elif isinstance(event, Sale):
            self._book(event).last_sale = event
        elif isinstance(event, Listed):
            self._book(event)
            if not event.is_listed:
                del self.by_series[event.series], self._by_class[event.class_number][event.series]
        elif isinstance(event, TradingStatus):
            self._statuses[event.class_number] = event.status
            for book in self._by_class.get(event.class_number, {}).values():
                book.status = event.status
                book.orders.clear()
        elif isinstance(event, Snapshot):
            for series in self._by_class.pop(event.class_number, ()):
                del self.by_series[series]

    def _book(self, event: OrderAdded | OrderReduced | OrderExecuted | Nbbo | Sale | Listed) -> SeriesBook:
        if (book := self.by_series.get(event.series)) is None:
            book = self.by_series[event.series] = SeriesBook(event.series)
            book.status = self._statuses.get(event.class_number, book.status)
            self._by_class.setdefault(event.class_number, {})[event.series] = book
        return book
