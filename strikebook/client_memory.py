"""What a client remembers between calls."""

from collections import OrderedDict, deque
from itertools import count

from strikebook.events import Cancelled, Fill, OrderEvent, Posted


class PassedOver:
    """Events that came while the program waited for another order's fill, to be read in order or by order."""

    def __init__(self) -> None:
        self._events: OrderedDict[int, OrderEvent] = OrderedDict()
        self._by_id: dict[str, deque[int]] = {}
        self._numbers = count()

    def add(self, event: OrderEvent) -> None:
        number = next(self._numbers)
        self._events[number] = event
        self._by_id.setdefault(event.id, deque()).append(number)

    def take_first(self) -> OrderEvent | None:
        return self.take_for(next(iter(self._events.values())).id) if self._events else None

    def take_for(self, id: str) -> OrderEvent | None:
        numbers = self._by_id.get(id)
        if numbers is None:
            return None
        if len(numbers) == 1:
            del self._by_id[id]
        return self._events.pop(numbers.popleft())


class SeriesById:
    """A cancel must name a series of the order's class. This remembers it while the order is unanswered or live."""

    def __init__(self) -> None:
        self._unanswered: dict[str, tuple[str, int]] = {}
        self._by_request: deque[tuple[int, str]] = deque()
        self._resting: dict[str, tuple[str, int]] = {}

    def of(self, id: str) -> str | None:
        known = self._unanswered.get(id) or self._resting.get(id)
        return known[0] if known else None

    def sent(self, id: str, series: str, request: int) -> None:
        self._unanswered[id] = series, request
        self._by_request.append((request, id))

    def follow(self, events: list[OrderEvent], answered: int) -> None:
        for event in events:
            if isinstance(event, Posted):
                self._resting[event.id] = event.series, event.order_id
            elif isinstance(event, Cancelled | Fill) and event.left == 0:
                _forget(self._resting, event.id, event.order_id)
        while self._by_request and self._by_request[0][0] <= answered:
            request, id = self._by_request.popleft()
            _forget(self._unanswered, id, request)


def _forget(entries: dict[str, tuple[str, int]], id: str, number: int) -> None:
    """Unless a later order has taken the id."""
    if id in entries and entries[id][1] == number:
        del entries[id]
