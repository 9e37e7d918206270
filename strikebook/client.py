"""A member's connection to the exchange."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from types import TracebackType
from typing import Self, cast

from strikebook import commands
from strikebook.client_memory import PassedOver, SeriesById
from strikebook.commands import Capacity, Instruction, OnLock, Side, Tif
from strikebook.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.errors import NotFilled
from strikebook.events import Cancelled, Fill, OrderEvent, Rejected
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
        self._timeout = timeout
        self.port = port
        self.missed_events = self._connection.welcome.missed
        """Whether the exchange had to drop some of the events that came while the port was logged out."""
        self._number = self._connection.welcome.ports[port]
        self._decoder = EventDecoder({self._number: port})
        self._events: deque[OrderEvent] = deque()
        self._batch: list[bytes] | None = None
        self._series = SeriesById()
        self._passed_over = PassedOver()
        self._id_prefix = f"c{time.time_ns() // 1_000_000:x}-"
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

    def next_event(self, timeout: float | None = None) -> OrderEvent | None:
        """The next event, or None if `timeout` seconds pass first."""
        return self._passed_over.take_first() or self._receive(_deadline(timeout))

    def next_fill(self, id: str, timeout: float | None = None) -> Fill:
        """This order's next fill. Other orders' events stay to be read.

        Raises `NotFilled` if the order is rejected or cancelled first, or `TimeoutError`.
        """
        deadline = _deadline(timeout)
        while event := self._passed_over.take_for(id) or self._receive(deadline):
            if event.id != id:
                self._passed_over.add(event)
            elif isinstance(event, Fill):
                return event
            elif isinstance(event, Rejected):
                raise NotFilled(id, event.reason, event.text)
            elif isinstance(event, Cancelled) and event.left == 0:
                raise NotFilled(id, event.reason, f"{event.qty} were cancelled")
        raise TimeoutError(f"order {id} had no fill within {timeout:g} seconds")

    def wait(self, timeout: float | None = None) -> list[OrderEvent]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        self._flush()
        self._connection.wait_for_answers(timeout)
        while self._decode_batch():
            pass
        events = [*iter(self._passed_over.take_first, None), *self._events]
        self._events.clear()
        return events

    def close(self) -> None:
        """Wait for the answers and log out. Orders stay in the book, and `wait` still gives any unread events."""
        try:
            if not self._connection.ended:
                self._flush()
                with suppress(TimeoutError):  # late answers are kept for the next login
                    self._connection.wait_for_answers(self._timeout)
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

    def _receive(self, deadline: float | None) -> OrderEvent | None:
        if not self._events:
            self._flush()
        expired = False
        while not self._events:
            if not self._decode_batch():
                if expired:
                    return None
                self._connection.wait(None if deadline is None else deadline - time.monotonic())
                expired = deadline is not None and time.monotonic() >= deadline
        return self._events.popleft()

    def _decode_batch(self) -> bool:
        frame = self._connection.next_batch()
        if frame is not None:
            events = cast(list[OrderEvent], self._decoder.decode(frame.payload))
            self._series.follow(events, frame.mark)
            self._events.extend(events)
        return frame is not None


def _deadline(timeout: float | None) -> float | None:
    return None if timeout is None else time.monotonic() + timeout


_ORDER = layout_of(commands.Order)
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
