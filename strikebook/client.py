"""A member's connection to the exchange."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from types import TracebackType
from typing import Any, Self, cast

from strikebook.client_commands import Commands, control
from strikebook.client_memory import PassedOver, SeriesById
from strikebook.client_sender import Sender
from strikebook.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.errors import InputError, NotFilled
from strikebook.events import Cancelled, Fill, OrderEvent, Rejected
from strikebook.keys import KeyFile, read_key
from strikebook.wire.bodies import Login
from strikebook.wire.connection import Connection
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Type


class Client(Commands):
    """Logs in to one port, of the exchange that runs on `directory` or listens at `address`.

    Sending does not wait for the answer: that comes as events. Through an outage of up to `timeout` seconds it
    reconnects by itself: each command runs once, and each event arrives once. Use a client from one thread at a time.
    """

    _sender: Sender

    def __init__(
        self,
        port: str,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        password: str | None = None,
        timeout: float = 10.0,
        key: KeyFile | None = None,
    ) -> None:
        self._connection = log_in(port, directory, address, password, timeout, key)
        self._timeout = timeout
        self.port = port
        number = self._connection.welcome.ports[port]
        self._decoder = EventDecoder({number: port})
        self._events: deque[OrderEvent] = deque()
        self._series = SeriesById()
        self._passed_over = PassedOver()
        super().__init__(number, Sender(self._connection, self._series))

    @property
    def missed_events(self) -> bool:
        """Whether some of the port's events are gone: it was away so long that their segments were archived."""
        return self._connection.missed

    def set_risk(self, option_class: str | None = None, *, firm: str | None = None, **limits: object) -> None:
        """Change the named limits, in one class or over all; None takes one away. It waits until they are set."""
        self._control("risk", option_class, firm, limits)

    def reset_risk(self, option_class: str | None = None, *, firm: str | None = None) -> None:
        """Lift a trip or a lockout, and start the counts again."""
        self._control("risk_reset", option_class, firm, {})

    def mass_cancel(
        self,
        option_class: str | None = None,
        *,
        port: str | None = None,
        firm: str | None = None,
        lockout: bool = False,
    ) -> None:
        """Cancel the firm's orders and quotes: on all of its ports, unless one is named."""
        self._control("mass_cancel", option_class, firm, {"port": port, "lockout": lockout})

    def risk_settings(self) -> list[dict[str, Any]]:
        """Those of the port's firms."""
        self._sender.flush()
        settings: list[dict[str, Any]] = self._connection.ask(Type.QUERY, {"query": "risk"}).result
        return settings

    def batch(self) -> AbstractContextManager[None]:
        """Send the commands given inside together, which is much faster. They still run one by one."""
        return batching(self._sender)

    def next_event(self, timeout: float | None = None) -> OrderEvent | None:
        """The next event, or None if `timeout` seconds pass first."""
        return self._passed_over.take_first() or self._receive(_deadline(timeout))

    def events(self) -> list[OrderEvent]:
        """All that have come and are not yet read. It does not wait."""
        self._sender.flush()
        if not self._connection.ended:
            self._connection.wait(0)
        return self._take_events()

    def next_fill(self, id: str, timeout: float | None = None) -> Fill:
        """This order's next fill. Other orders' events stay to be read.

        Raises `NotFilled` if the order is rejected or cancelled first, or `TimeoutError`.
        """
        deadline = _deadline(timeout)
        while event := self._passed_over.take_for(id) or self._receive(deadline):
            if event.id != id:
                self._passed_over.add(event)
            elif fill := as_fill(event):
                return fill
        raise TimeoutError(f"order {id} had no fill within {timeout:g} seconds")

    def wait(self, timeout: float | None = None) -> list[OrderEvent]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        self._sender.flush()
        self._connection.wait_for_answers(timeout)
        return self._take_events()

    def close(self) -> None:
        """Wait for the answers and log out. Orders stay in the book, and `wait` still gives any unread events."""
        try:
            if not self._connection.ended:
                self._sender.flush()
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

    def _control(self, op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> None:
        body = control(op, option_class, firm or self._connection.welcome.firm, fields)
        self._sender.flush()
        if error := self._connection.ask(Type.SETUP, body).error:
            raise InputError(error)

    def _receive(self, deadline: float | None) -> OrderEvent | None:
        if not self._events:
            self._sender.flush()
        expired = False
        while not self._events:
            if not self._decode_batch():
                if expired:
                    return None
                self._connection.wait(None if deadline is None else deadline - time.monotonic())
                expired = deadline is not None and time.monotonic() >= deadline
        return self._events.popleft()

    def _take_events(self) -> list[OrderEvent]:
        while self._decode_batch():
            pass
        events = [*iter(self._passed_over.take_first, None), *self._events]
        self._events.clear()
        return events

    def _decode_batch(self) -> bool:
        frame = self._connection.next_batch()
        if frame is not None:
            events = cast(list[OrderEvent], self._decoder.decode(frame.payload))
            self._series.follow(events, frame.mark)
            self._events.extend(events)
        return frame is not None


def log_in(
    port: str,
    directory: Directory,
    address: str | None,
    password: str | None,
    timeout: float,
    key: KeyFile | None,
    is_attended: bool = True,
) -> Connection:
    locate = address or partial(find_endpoint, directory, "members" if key is None else "curve")
    return Connection(locate, Login(port, password), timeout, None if key is None else read_key(key), is_attended)


@contextmanager
def batching(sender: Sender) -> Iterator[None]:
    if sender.is_batching:
        yield
        return
    sender.is_batching = True
    try:
        yield
    finally:
        sender.is_batching = False
        sender.flush()


def as_fill(event: OrderEvent) -> Fill | None:
    """For one who waits for its order's fill. Raises `NotFilled` if that will never come."""
    if isinstance(event, Rejected) and event.command == "order":
        raise NotFilled(event.id, event.reason, event.text)
    if isinstance(event, Cancelled) and event.left == 0:
        raise NotFilled(event.id, event.reason, f"{event.qty} were cancelled")
    return event if isinstance(event, Fill) else None


def _deadline(timeout: float | None) -> float | None:
    return None if timeout is None else time.monotonic() + timeout
