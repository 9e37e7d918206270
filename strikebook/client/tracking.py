# cython: boundscheck=False
"""What a client remembers between calls: events that it has set aside, and the series of its own orders."""

from collections import OrderedDict, deque
from itertools import count
from typing import Final

from strikebook.messages.events import Accepted, Cancelled, Fill, OrderEvent

_ACCEPTED: Final = Accepted
_CANCELLED: Final = Cancelled
_FILL: Final = Fill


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

    def __len__(self) -> int:
        return len(self._events)

    def has(self, id: str) -> bool:
        return id in self._by_id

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
    """The series of this client's own orders, while they are unanswered or live. It spares the router a search."""

    def __init__(self) -> None:
        self._unanswered: dict[str, tuple[int, str, str]] = {}  # request, id and series
        self._by_request: deque[tuple[int, str, str]] = deque()
        self._live: dict[str, Accepted] = {}  # the newest with each id
        self._older: dict[str, dict[int, Accepted]] = {}  # by order id, since one id may be live in several classes

    def of(self, id: str) -> str | None:
        if id in self._unanswered:
            return self._unanswered[id][2]
        return self._live[id].series if id in self._live else None

    def sent(self, id: str, series: str, request: int) -> None:
        sent = self._unanswered[id] = request, id, series
        self._by_request.append(sent)

    def follow(self, events: list[OrderEvent], answered: int) -> None:
        for event in events:
            if type(event) is _ACCEPTED:
                if event.series and event.id in self._unanswered:
                    self._remember(event)
            elif (type(event) is _CANCELLED or type(event) is _FILL) and not event.left:
                self._forget(event.id, event.order_id)
        while self._by_request and self._by_request[0][0] <= answered:
            sent = self._by_request.popleft()
            if self._unanswered.get(sent[1]) is sent:  # else a later order has taken the id
                del self._unanswered[sent[1]]

    def _remember(self, accepted: Accepted) -> None:
        known = self._live.setdefault(accepted.id, accepted)
        if known is not accepted and known.order_id != accepted.order_id:
            older, newer = (known, accepted) if known.order_id < accepted.order_id else (accepted, known)
            self._live[newer.id] = newer
            self._older.setdefault(older.id, {})[older.order_id] = older

    def _forget(self, id: str, order_id: int) -> None:
        known = self._live.get(id)
        if known is None:
            return
        older = self._older.get(id) if self._older else None
        if known.order_id == order_id:
            if older is None:
                del self._live[id]
            else:
                self._live[id] = older.pop(max(older))
        elif older is not None:
            older.pop(order_id, None)
        if older is not None and not older:
            del self._older[id]
