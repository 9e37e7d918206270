"""A member's connection to the exchange, for asyncio."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any, Self, cast

from strikebook.client import as_fill, log_in
from strikebook.client_commands import Commands, control
from strikebook.client_memory import PassedOver, SeriesById
from strikebook.client_sender import Sender
from strikebook.endpoints import DEFAULT_DIRECTORY, Directory
from strikebook.errors import InputError, Unreachable
from strikebook.events import Fill, OrderEvent
from strikebook.keys import KeyFile
from strikebook.wire.async_connection import AsyncConnection
from strikebook.wire.connection import Connection
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.frames import Type


class AsyncClient(Commands):
    """Made by `await AsyncClient.connect(...)`, which takes the arguments of `Client` and gives the same promises.

    `order`, `cancel` and the like are plain calls. What they gather leaves together when the task next awaits.
    """

    def __init__(self, port: str, connection: Connection, timeout: float) -> None:
        self.port = port
        self._timeout = timeout
        self._series = SeriesById()
        self._line = AsyncConnection(connection, lambda: self._gatherer.sender.flush())
        self._gatherer = _Gatherer(self._line, self._series)
        self._decoder = EventDecoder({connection.welcome.ports[port]: port})
        self._events: deque[OrderEvent] = deque()
        self._passed_over = PassedOver()
        super().__init__(connection.welcome.ports[port], self._gatherer)

    @classmethod
    async def connect(
        cls,
        port: str,
        directory: Directory = DEFAULT_DIRECTORY,
        *,
        address: str | None = None,
        password: str | None = None,
        timeout: float = 10.0,
        key: KeyFile | None = None,
    ) -> Self:
        connection = await asyncio.to_thread(log_in, port, directory, address, password, timeout, key, False)
        return cls(port, connection, timeout)

    @property
    def missed_events(self) -> bool:
        return self._line.connection.missed

    async def drain(self) -> None:
        """Wait until all that has been gathered is on its way, as a fast sender must now and then."""
        self._gatherer.sender.flush()
        await self._line.until(lambda: self._line.is_drained)

    async def next_event(self) -> OrderEvent:
        """It may be cancelled, as by `asyncio.timeout`, and no event is lost."""
        await self._line.until(lambda: self._passed_over or self._decode())
        return self._passed_over.take_first() or self._events.popleft()

    async def next_fill(self, id: str) -> Fill:
        """This order's next fill. Several tasks may each wait for their own. Raises `NotFilled`."""
        while True:
            await self._line.until(lambda: self._pass_over().has(id))
            if (event := self._passed_over.take_for(id)) and (fill := as_fill(event)):
                return fill

    async def wait(self) -> list[OrderEvent]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        await self._answers()
        return list(iter(self._pass_over().take_first, None))

    async def set_risk(self, option_class: str | None = None, *, firm: str | None = None, **limits: object) -> None:
        await self._control("risk", option_class, firm, limits)

    async def reset_risk(self, option_class: str | None = None, *, firm: str | None = None) -> None:
        await self._control("risk_reset", option_class, firm, {})

    async def mass_cancel(
        self,
        option_class: str | None = None,
        *,
        port: str | None = None,
        firm: str | None = None,
        lockout: bool = False,
    ) -> None:
        await self._control("mass_cancel", option_class, firm, {"port": port, "lockout": lockout})

    async def risk_settings(self) -> list[dict[str, Any]]:
        return cast(list[dict[str, Any]], (await self._line.ask(Type.QUERY, {"query": "risk"})).result)

    async def close(self) -> None:
        """Wait for the answers and log out. `wait` still gives any unread events."""
        try:
            with suppress(TimeoutError, Unreachable):  # late answers are kept for the next login
                await asyncio.wait_for(self._answers(), self._timeout)
        finally:
            await self._line.close()

    async def __aiter__(self) -> AsyncIterator[OrderEvent]:
        while True:
            yield await self.next_event()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _answers(self) -> None:
        self._gatherer.sender.flush()
        sent = self._line.requests
        await self._line.until(lambda: self._line.connection.answered >= sent)

    async def _control(self, op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> None:
        body = control(op, option_class, firm or self._line.connection.welcome.firm, fields)
        if error := (await self._line.ask(Type.SETUP, body)).error:
            raise InputError(error)

    def _decode(self) -> bool:
        """Return whether there is an event."""
        while not self._events and (frame := self._line.connection.next_batch()):
            events = cast(list[OrderEvent], self._decoder.decode(frame.payload))
            self._series.follow(events, frame.mark)
            self._events.extend(events)
        return bool(self._events)

    def _pass_over(self) -> PassedOver:
        while self._decode():
            self._passed_over.add(self._events.popleft())
        return self._passed_over


class _Gatherer:
    def __init__(self, line: AsyncConnection, series: SeriesById) -> None:
        self.sender = Sender(line, series)
        self.sender.is_batching = True
        self.series_of = self.sender.series_of
        self._line = line

    def send_order(self, id: str, series: str, record: bytes) -> str:
        self._line.check_room()
        self._line.stir()
        return self.sender.send_order(id, series, record)

    def send(self, record: bytes) -> None:
        self._line.check_room()
        self._line.stir()
        self.sender.send(record)
