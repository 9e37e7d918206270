"""`Client`: a member's connection to the exchange, with blocking calls."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from types import TracebackType
from typing import Any, Self

from strikebook.client.commands import Commands, control
from strikebook.client.connection import Connection
from strikebook.client.inbox import Ack, Inbox, check_ack
from strikebook.client.queries import DictAsOf, FillPages, ListAsOf, checked_query, read_orders, result_of
from strikebook.client.sender import Sender
from strikebook.client.tracking import SeriesById
from strikebook.errors import NotFilled
from strikebook.messages.events import Cancelled, Fill, OpenOrder, OrderEvent, Rejected
from strikebook.wire.bodies import Answer, Login
from strikebook.wire.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.wire.frames import Type
from strikebook.wire.keys import KeyFile, read_key


class Client(Commands):
    """Logs in to one port, of the exchange that runs on `directory` or listens at `address`.

    Sending does not wait for the answer: that comes as events. Through an outage of up to `timeout` seconds it
    reconnects by itself: each command runs once, and each event arrives once. Use a client from one thread at a time.

    An event stays owed to the port until the program has been handed it and has come back for more, or with
    `ack="manual"` until the program calls `ack`. What is owed comes again at the port's next login.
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
        ack: Ack = "auto",
        notices: bool = False,
    ) -> None:
        check_ack(ack)
        self._connection = log_in(Login(port, password, confirms=True), directory, address, timeout, key)
        self._timeout = timeout
        self.port = port
        number = self._connection.welcome.ports[port]
        self._port_names = {number: port}
        self._series = SeriesById()
        self._inbox = Inbox(self._connection, port, self._series, ack, notices)
        super().__init__(number, Sender(self._connection, self._series))

    @property
    def missed_events(self) -> bool:
        """Whether some of the port's events are gone: it was away so long that their segments were archived."""
        return self._connection.missed

    def set_risk(self, option_class: str | None = None, *, firm: str | None = None, **limits: object) -> None:
        """Change the named limits, in one class or over all; None takes one away. It waits until they are set."""
        self._control("risk", option_class, firm, limits)

    def reset_risk(self, option_class: str | None = None, *, firm: str | None = None) -> list[dict[str, Any]] | None:
        """Lift a trip or the firm's own lockout, and start the counts again. Return any restrictions that stay."""
        still_in_force: list[dict[str, Any]] | None = self._control("risk_reset", option_class, firm, {})
        return still_in_force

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
        """The limits that count for the port's firms."""
        settings: list[dict[str, Any]] = result_of(self._query({"query": "risk"}))
        return settings

    def risk_status(self) -> ListAsOf[dict[str, Any]]:
        """Each limit of the port's firms with how much of it is used, and any trip, lockout or suspension."""
        answer = self._query({"query": "risk_status"})
        return ListAsOf(result_of(answer), answer.sequence)

    def open_orders(self, option_class: str | None = None) -> ListAsOf[OpenOrder]:
        """The port's live orders and quotes, once every command sent so far has run."""
        return read_orders(self._query({"query": "orders", "class": option_class}), self._port_names)

    def positions(self, *, firm: str | None = None) -> DictAsOf:
        """The firm's net quantity by series, over all of its ports."""
        answer = self._query({"query": "positions", "firm": firm})
        return DictAsOf(result_of(answer), answer.sequence)

    def fills(self, since: str | None = None) -> ListAsOf[Fill]:
        """The port's fills after that trade id, or today's."""
        pages = FillPages(since, self._port_names)
        while pages.query is not None:
            pages.take(self._query(pages.query))
        return pages.fills

    def batch(self) -> AbstractContextManager[None]:
        """Send the commands given inside together, which is much faster. They still run one by one."""
        return batching(self._sender)

    def next_event(self, timeout: float | None = None) -> OrderEvent | None:
        """The next event, or None if `timeout` seconds pass first."""
        self._inbox.release_handed()
        event = self._inbox.passed_over.take_first() or self._receive(_deadline(timeout))
        if event is not None:
            self._inbox.hand([event])
        return event

    def events(self) -> list[OrderEvent]:
        """Return the events that have arrived and are not yet read, without waiting."""
        self._inbox.release_handed()
        self._sender.flush()
        if not self._connection.ended:
            self._connection.wait(0)
        return self._take_events()

    def next_fill(self, id: str, timeout: float | None = None) -> Fill:
        """This order's next fill. Other orders' events stay to be read.

        Raises `NotFilled` if the order is rejected or cancelled first, or `TimeoutError`.
        """
        inbox, deadline = self._inbox, _deadline(timeout)
        inbox.release_handed()
        while event := inbox.passed_over.take_for(id) or self._receive(deadline):
            if event.id != id:
                inbox.passed_over.add(event)
                continue
            inbox.hand([event])
            if fill := as_fill(event):
                return fill
        raise TimeoutError(f"order {id} had no fill within {timeout:g} seconds")

    def wait(self, timeout: float | None = None) -> list[OrderEvent]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        connection, deadline = self._connection, _deadline(timeout)
        self._inbox.release_handed()
        self._sender.flush()
        if connection.answered < connection.requests:
            connection.wait_for_answers(timeout)  # the last answer follows the events that came before it
        else:
            connection.probe()
            while connection.awaits_probe and (deadline is None or time.monotonic() < deadline):
                connection.wait(None if deadline is None else deadline - time.monotonic())
        return self._take_events()

    def ack(self, event: OrderEvent) -> None:
        """Say that the program has stored this event, and every one that it was handed before it."""
        self._inbox.ack(event)

    def close(self) -> None:
        """Wait for the answers and log out. Orders stay in the book, and `wait` still gives the unread events.

        An unread fill of a resting order is not among those: it comes at the port's next login.
        While an exception is being handled, as in a `finally`, nothing more is confirmed.
        """
        self._close(is_normal=sys.exception() is None)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is None:
            self._close(is_normal=True)
        else:
            self._connection.close()

    def _close(self, is_normal: bool) -> None:
        try:
            if not self._connection.ended:
                self._sender.flush()
                with suppress(TimeoutError):  # late answers are kept for the next login
                    self._connection.wait_for_answers(self._timeout)
                if is_normal:
                    self._inbox.close()
        finally:
            self._connection.close()

    def _control(self, op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> Any:
        body = control(op, option_class, firm or self._connection.welcome.firm, fields)
        self._sender.flush()
        return result_of(self._connection.ask(Type.SETUP, body))

    def _query(self, query: dict[str, Any]) -> Answer:
        self._sender.flush()
        return self._connection.ask(Type.QUERY, checked_query(query))

    def _receive(self, deadline: float | None) -> OrderEvent | None:
        unread = self._inbox.unread
        if not unread:
            self._sender.flush()
        expired = False
        while not unread:
            if not self._inbox.decode():
                if expired:
                    return None
                self._connection.wait(None if deadline is None else deadline - time.monotonic())
                expired = deadline is not None and time.monotonic() >= deadline
        return unread.popleft()

    def _take_events(self) -> list[OrderEvent]:
        events = self._inbox.take_all()
        self._inbox.hand(events)
        return events


def log_in(
    login: Login,
    directory: Directory,
    address: str | None,
    timeout: float,
    key: KeyFile | None,
    has_keepalive_thread: bool = True,
) -> Connection:
    locate = address or partial(find_endpoint, directory, "members" if key is None else "curve")
    return Connection(locate, login, timeout, None if key is None else read_key(key), has_keepalive_thread)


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
    """Return the event if it is a fill. Raise `NotFilled` if it shows that the order will never fill."""
    if isinstance(event, Rejected) and event.command == "order":
        raise NotFilled(event.id, event.reason, event.text)
    if isinstance(event, Cancelled) and event.left == 0:
        raise NotFilled(event.id, event.reason, f"{event.qty} were cancelled")
    return event if isinstance(event, Fill) else None


def _deadline(timeout: float | None) -> float | None:
    return None if timeout is None else time.monotonic() + timeout
