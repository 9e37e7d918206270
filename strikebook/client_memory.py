"""What a client remembers between calls."""

from collections import OrderedDict, deque
from itertools import count

from strikebook.events import Accepted, Cancelled, Fill, OrderEvent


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
        self._live: dict[str, dict[int, str]] = {}  # one id may be live in several classes

    def of(self, id: str) -> str | None:
        if id in self._unanswered:
            return self._unanswered[id][0]
        return max(self._live[id].items())[1] if id in self._live else None

    def sent(self, id: str, series: str, request: int) -> None:
        self._unanswered[id] = series, request
        self._by_request.append((request, id))

    def follow(self, events: list[OrderEvent], answered: int) -> None:
        for event in events:
            if isinstance(event, Accepted) and event.series:
                self._live.setdefault(event.id, {})[event.order_id] = event.series
            elif isinstance(event, Cancelled | Fill) and event.left == 0 and event.id in self._live:
                self._live[event.id].pop(event.order_id, None)
                if not self._live[event.id]:
                    del self._live[event.id]
        while self._by_request and self._by_request[0][0] <= answered:
            request, id = self._by_request.popleft()
            if self._unanswered.get(id, ("", 0))[1] == request:  # else a later order has taken the id
                del self._unanswered[id]
