"""A member's connection to the exchange."""

import time
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from functools import partial
from itertools import count
from types import TracebackType
from typing import Any, Self, cast

from strikebook import codes, commands, setup_commands
from strikebook.client_memory import PassedOver, SeriesById
from strikebook.client_sender import Sender
from strikebook.commands import Capacity, Instruction, Mtp, OnLock, OrderSide, Peg, Side, Tif
from strikebook.endpoints import DEFAULT_DIRECTORY, Directory, find_endpoint
from strikebook.errors import InputError, NotFilled
from strikebook.events import Cancelled, Fill, OrderEvent, Rejected
from strikebook.prices import PriceLike
from strikebook.wire.bodies import Login
from strikebook.wire.connection import Connection
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Type
from strikebook.wire.layout import layout_of
from strikebook.wire.packer import Packer


class Client:
    """Logs in to one port, of the exchange that runs on `directory` or listens at `address`.

    Sending does not wait for the answer: that comes as events. Through an outage of up to `timeout` seconds it
    reconnects by itself: each command runs once, and each event arrives once. Use a client from one thread at a time.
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
        locate = address or partial(find_endpoint, directory, "members")
        self._connection = Connection(locate, Login(port, password), timeout)
        self._timeout = timeout
        self.port = port
        self._number = self._connection.welcome.ports[port]
        self._decoder = EventDecoder({self._number: port})
        self._pack_order, self._pack_cancel, self._pack_modify, self._pack_entry = (
            Packer(layout).pack for layout in (_ORDER, _CANCEL, _MODIFY, _ENTRY)
        )
        self._events: deque[OrderEvent] = deque()
        self._series = SeriesById()
        self._sender = Sender(self._connection, self._series)
        self._passed_over = PassedOver()
        self._id_prefix = f"c{time.time_ns() // 1_000_000:x}-"
        self._ids = count(1)

    @property
    def missed_events(self) -> bool:
        """Whether some of the port's events are gone: it was away so long that their segments were archived."""
        return self._connection.missed

    def order(
        self,
        series: str,
        side: OrderSide,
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
        mtp: Mtp | None = None,
        expires: date | str | None = None,
        hidden: bool | None = None,
        peg: Peg | None = None,
        offset: PriceLike | None = None,
    ) -> str:
        """Send a limit order, or with no price a market order. Return its id."""
        id = self._new_id() if id is None else id
        record = self._pack_order((
            self._number, id, series, 0, side, qty, price,
            firm, capacity, tif, instruction, on_lock, attributable, mtp, expires, hidden, peg, offset,
        ))  # fmt: skip
        return self._sender.send_order(id, series, record)

    def complex(
        self,
        legs: Iterable[tuple[str, Side, int]],
        qty: int,
        price: PriceLike | None = None,
        *,
        id: str | None = None,
        tif: Tif | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
        mtp: Mtp | None = None,
        expires: date | str | None = None,
        drill_through: PriceLike | None = None,
        quote: bool | None = None,
    ) -> str:
        """Buy a package of `(series, side, ratio)` legs at a net price, negative for a credit. Return the id."""
        id = self._new_id() if id is None else id
        legs = list(legs)
        if not 1 <= len(legs) <= codes.MAX_ENTRIES:
            raise InputError(f"a package has 2 to {codes.MAX_LEGS} legs, not {len(legs):,}")
        choices = firm, capacity, tif, mtp, quote, expires, drill_through
        head = _COMPLEX.pack((self._number, id, None, 0, 0, qty, price, *choices))
        record = _COMPLEX.with_entries(head, [_LEG.pack(leg) for leg in legs])
        return self._sender.send_order(id, legs[0][0], record)

    def cancel(self, id: str, *, series: str | None = None) -> None:
        """`series` is needed only for an order that this client neither sent nor saw accepted."""
        self._sender.send(self._pack_cancel((self._number, id, series or self._series.of(id), 0)))

    def modify(
        self, id: str, qty: int, price: PriceLike, *, series: str | None = None, cancel_on_reject: bool = False
    ) -> None:
        """`qty` is the new total, of which what has traded counts as done."""
        self._sender.send(
            self._pack_modify((self._number, id, series or self._series.of(id), 0, qty, price, cancel_on_reject))
        )

    def quote(
        self,
        quotes: Iterable[tuple[str, Side, int, PriceLike | None]],
        *,
        id: str | None = None,
        instruction: Instruction | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
    ) -> str:
        """Send one bulk message of `(series, side, qty, price)` entries; quantity 0 cancels. Return its id."""
        id = self._new_id() if id is None else id
        entries = [self._pack_entry(tuple(entry)) for entry in quotes]
        if len(entries) > codes.MAX_ENTRIES:
            raise InputError(f"a record holds at most {codes.MAX_ENTRIES:,} entries")
        message = _QUOTE.pack((self._number, id, None, 0, 0, firm, capacity, instruction))
        self._sender.send(_QUOTE.with_entries(message, entries))
        return id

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

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Send the commands given inside together, which is much faster. They still run one by one."""
        if self._sender.is_batching:
            yield
            return
        self._sender.is_batching = True
        try:
            yield
        finally:
            self._sender.is_batching = False
            self._sender.flush()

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
            elif isinstance(event, Fill):
                return event
            elif isinstance(event, Rejected) and event.command == "order":
                raise NotFilled(id, event.reason, event.text)
            elif isinstance(event, Cancelled) and event.left == 0:
                raise NotFilled(id, event.reason, f"{event.qty} were cancelled")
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

    def _new_id(self) -> str:
        return f"{self._id_prefix}{next(self._ids):x}"

    def _control(self, op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> None:
        command = {**fields, "op": op, "firm": firm or self._connection.welcome.firm, "class": option_class}
        prepared = setup_commands.prepare(command)
        self._sender.flush()
        if error := self._connection.ask(Type.SETUP, [prepared]).error:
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


def _deadline(timeout: float | None) -> float | None:
    return None if timeout is None else time.monotonic() + timeout


_ORDER = layout_of(commands.Order)
_QUOTE = layout_of(commands.Quote)
_ENTRY = layout_of(commands.QuoteEntry)
_COMPLEX = layout_of(commands.Complex)
_LEG = layout_of(commands.ComplexLeg)
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
