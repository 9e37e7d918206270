"""A member's connection to the exchange."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from types import TracebackType
from typing import Self

from strikebook import commands
from strikebook.commands import Capacity, Instruction, OnLock, Side, Tif
from strikebook.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.errors import OrderRejected
from strikebook.events import Cancelled, Event, Fill, Posted, Rejected
from strikebook.prices import PriceLike
from strikebook.wire.connection import Connection
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Login, Type
from strikebook.wire.layout import layout_of

_BATCH = 1024  # commands in one frame


class Client:
    """Logs in to one port, of the exchange that runs on `directory` or listens at `address`.

    Sending does not wait for the answer: that comes as events. Use a client from one thread at a time.
    """

    def __init__(
        self,
        port: str,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        password: str | None = None,
        timeout: float = 10.0,
    ) -> None:
        self._connection = Connection(address or find_endpoint(directory, "members"), Login(port, password), timeout)
        self.port = port
        self.missed_events = self._connection.welcome.missed
        """Whether the exchange had to drop some of the events that came while the port was logged out."""
        self._number = self._connection.welcome.ports[port]
        self._decoder = EventDecoder({self._number: port})
        self._events: deque[Event] = deque()
        self._batch: list[bytes] | None = None
        self._series = _SeriesById()
        self._id_prefix = f"{time.time_ns() // 1_000_000:x}-"
        self._ids = count(1)

    def order(
        self,
        series: str,
        side: Side,
        qty: int,
        price: PriceLike | None = None,
        *,
        id: str | None = None,
        tif: Tif | None = None,
        instruction: Instruction | None = None,
        on_lock: OnLock | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
        attributable: bool | None = None,
    ) -> str:
        """Send a limit order, or with no price a market order. Return its id."""
        if id is None:
            id = f"{self._id_prefix}{next(self._ids):x}"
        values = self._number, id, series, 0, side, qty, price, firm, capacity, tif, instruction, on_lock, attributable
        record = _ORDER.pack(values)
        self._series.sent(id, series, self._connection.requests + len(self._batch or ()) + 1)
        self._send(record)
        return id

    def cancel(self, id: str, *, series: str | None = None) -> None:
        """`series` is needed only for an order that this client neither sent nor saw posted."""
        self._send(_CANCEL.pack((self._number, id, series or self._series.of(id), 0)))

    def modify(
        self, id: str, qty: int, price: PriceLike, *, series: str | None = None, cancel_on_reject: bool = False
    ) -> None:
        """`qty` is the new total, of which what has traded counts as done."""
        self._send(_MODIFY.pack((self._number, id, series or self._series.of(id), 0, qty, price, cancel_on_reject)))

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Send the commands given inside together, which is much faster. They still run one by one."""
        if self._batch is not None:
            yield
            return
        self._batch = []
        try:
            yield
        finally:
            try:
                self._flush()
            finally:
                self._batch = None

    def next_event(self, timeout: float | None = None) -> Event | None:
        """The next event, or None if `timeout` seconds pass first."""
        if self._events:
            return self._events.popleft()
        self._flush()
        deadline = None if timeout is None else time.monotonic() + timeout
        expired = False
        while not self._events:
            if not self._decode_batch():
                if expired:
                    return None
                self._connection.wait(None if deadline is None else deadline - time.monotonic())
                expired = deadline is not None and time.monotonic() >= deadline
        return self._events.popleft()

    def next_fill(self, timeout: float | None = None) -> Fill:
        """Pass over other events until a fill comes. Raises `OrderRejected` at a rejection, or `TimeoutError`."""
        deadline = None if timeout is None else time.monotonic() + timeout
        while event := self.next_event(None if deadline is None else deadline - time.monotonic()):
            if isinstance(event, Fill):
                return event
            if isinstance(event, Rejected):
                raise OrderRejected(event.id, event.reason, event.text)
        raise TimeoutError(f"no fill came within {timeout:g} seconds")

    def wait(self) -> list[Event]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        self._flush()
        self._connection.wait_for_answers()
        while self._decode_batch():
            pass
        events = list(self._events)
        self._events.clear()
        return events

    def close(self) -> None:
        """Wait for the answers and log out. Orders stay in the book, and `wait` still gives any unread events."""
        try:
            if not self._connection.ended:
                self._flush()
                self._connection.wait_for_answers()
        finally:
            self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self.close()
        else:
            self._connection.close()

    def _send(self, record: bytes) -> None:
        if self._batch is None:
            self._connection.send(Type.COMMANDS, record, 1)
            return
        self._batch.append(record)
        if len(self._batch) >= _BATCH:
            self._flush()

    def _flush(self) -> None:
        if self._batch:
            records, self._batch = self._batch, []
            self._connection.send(Type.COMMANDS, b"".join(records), len(records))

    def _decode_batch(self) -> bool:
        frame = self._connection.next_batch()
        if frame is not None:
            events = self._decoder.decode(frame.payload)
            self._series.follow(events, frame.mark)
            self._events.extend(events)
        return frame is not None


class _SeriesById:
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

    def follow(self, events: list[Event], answered: int) -> None:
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


_ORDER = layout_of(commands.Order)
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
