"""A member's connection to the exchange, for asyncio."""

import asyncio
import sys
from collections.abc import AsyncIterator, Coroutine
from contextlib import suppress
from typing import Any, Self, cast

from strikebook.client.async_connection import AsyncConnection
from strikebook.client.commands import Commands, control
from strikebook.client.connection import Connection
from strikebook.client.inbox import Ack, Inbox, check_ack
from strikebook.client.queries import DictAsOf, FillPages, ListAsOf, checked_query, read_orders, result_of
from strikebook.client.sender import Sender
from strikebook.client.sync_client import as_fill, log_in
from strikebook.client.tracking import PassedOver, SeriesById
from strikebook.errors import Unreachable
from strikebook.messages.events import Fill, OpenOrder, OrderEvent
from strikebook.wire.bodies import Answer, Login
from strikebook.wire.endpoints import DEFAULT_DIRECTORY, Directory
from strikebook.wire.frames import Type
from strikebook.wire.keys import KeyFile

Reader = asyncio.Task[Any] | None


class AsyncClient(Commands):
    """Made by `await AsyncClient.connect(...)`, which takes the arguments of `Client` and gives the same promises.

    `order`, `cancel` and the like are plain calls. What they gather leaves together when the task next awaits.
    """

    def __init__(
        self, port: str, connection: Connection, timeout: float, ack: Ack = "auto", notices: bool = False
    ) -> None:
        self.port = port
        self._timeout = timeout
        self._series = SeriesById()
        self._driver = AsyncConnection(connection, lambda: self._gatherer.sender.flush())
        self._gatherer = _Gatherer(self._driver, self._series)
        self._port_names = {connection.welcome.ports[port]: port}
        self._inbox = Inbox(connection, port, self._series, ack, notices)
        self._readers: set[asyncio.Task[Any]] = set()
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
        ack: Ack = "auto",
        notices: bool = False,
    ) -> Self:
        check_ack(ack)
        login = Login(port, password, confirms=True)
        connection = await asyncio.to_thread(log_in, login, directory, address, timeout, key, False)
        return cls(port, connection, timeout, ack, notices)

    @property
    def missed_events(self) -> bool:
        return self._driver.connection.missed

    async def drain(self) -> None:
        """Wait until all that has been gathered is on its way, as a fast sender must now and then."""
        self._gatherer.sender.flush()
        await self._driver.until(lambda: self._driver.is_drained)

    # These three are plain calls that return a coroutine. `wait_for` and `gather` run a coroutine in a task of its own,
    # and its events belong to the task that made the call.

    def next_event(self) -> Coroutine[Any, Any, OrderEvent]:
        """It may be cancelled, as by `asyncio.timeout`, and no event is lost."""
        return self._next_event(self._release_handed())

    def next_fill(self, id: str) -> Coroutine[Any, Any, Fill]:
        """This order's next fill. Several tasks may each wait for their own. Raises `NotFilled`."""
        return self._next_fill(id, self._release_handed())

    def wait(self) -> Coroutine[Any, Any, list[OrderEvent]]:
        """Wait until every command sent so far is answered, and return all the events not yet read."""
        return self._wait(self._release_handed())

    def ack(self, event: OrderEvent) -> None:
        self._inbox.ack(event)
        self._driver.wake()  # sending may have swallowed the socket's news

    async def set_risk(self, option_class: str | None = None, *, firm: str | None = None, **limits: object) -> None:
        await self._control("risk", option_class, firm, limits)

    async def reset_risk(
        self, option_class: str | None = None, *, firm: str | None = None
    ) -> list[dict[str, Any]] | None:
        return cast(list[dict[str, Any]] | None, await self._control("risk_reset", option_class, firm, {}))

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
        return cast(list[dict[str, Any]], result_of(await self._query({"query": "risk"})))

    async def risk_status(self) -> ListAsOf[dict[str, Any]]:
        answer = await self._query({"query": "risk_status"})
        return ListAsOf(result_of(answer), answer.sequence)

    async def open_orders(self, option_class: str | None = None) -> ListAsOf[OpenOrder]:
        return read_orders(await self._query({"query": "orders", "class": option_class}), self._port_names)

    async def positions(self, *, firm: str | None = None) -> DictAsOf:
        answer = await self._query({"query": "positions", "firm": firm})
        return DictAsOf(result_of(answer), answer.sequence)

    async def fills(self, since: str | None = None) -> ListAsOf[Fill]:
        pages = FillPages(since, self._port_names)
        while pages.query is not None:
            pages.take(await self._query(pages.query))
        return pages.fills

    async def close(self) -> None:
        """Wait for the answers and log out. `wait` still gives the unread events, as `Client.close` says."""
        await self._close(is_normal=sys.exception() is None)

    async def __aiter__(self) -> AsyncIterator[OrderEvent]:
        while True:
            yield await self.next_event()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *details: object) -> None:
        await self._close(is_normal=kind is None)

    async def _close(self, is_normal: bool) -> None:
        try:
            with suppress(TimeoutError, Unreachable):  # late answers are kept for the next login
                await asyncio.wait_for(self._answers(), self._timeout)
            await self._driver.stop()
            if is_normal and not self._driver.connection.ended:
                self._inbox.close()
        finally:
            await self._driver.close()

    async def _answers(self) -> None:
        self._gatherer.sender.flush()
        sent = self._driver.requests
        await self._driver.until(lambda: self._driver.connection.answered >= sent)

    async def _control(self, op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> Any:
        body = control(op, option_class, firm or self._driver.connection.welcome.firm, fields)
        return result_of(await self._driver.ask(Type.SETUP, body))

    async def _query(self, query: dict[str, Any]) -> Answer:
        return await self._driver.ask(Type.QUERY, checked_query(query))

    async def _next_event(self, caller: Reader) -> OrderEvent:
        inbox, reader = self._inbox, caller or self._release_handed()
        await self._driver.until(lambda: inbox.passed_over or self._decode())
        event = inbox.passed_over.take_first() or inbox.unread.popleft()
        self._hand([event], reader)
        return event

    async def _next_fill(self, id: str, caller: Reader) -> Fill:
        reader = caller or self._release_handed()
        while True:
            await self._driver.until(lambda: self._pass_over().has(id))
            if event := self._inbox.passed_over.take_for(id):
                self._hand([event], reader)
                if fill := as_fill(event):
                    return fill

    async def _wait(self, caller: Reader) -> list[OrderEvent]:
        reader, connection = caller or self._release_handed(), self._driver.connection
        self._gatherer.sender.flush()
        if connection.answered < self._driver.requests:
            await self._answers()
        else:
            connection.probe()
            self._driver.wake()
            await self._driver.until(lambda: not connection.awaits_probe)
        events = self._inbox.take_all()
        self._hand(events, reader)
        return events

    def _hand(self, events: list[OrderEvent], reader: Reader) -> None:
        self._inbox.hand(events, reader if reader in self._readers else self._this_task())  # the caller may have ended

    def _release_handed(self) -> Reader:
        """Each task deals with its own events, so one that asks for more says nothing of another's."""
        task = self._this_task()
        if task is not None and self._inbox.release_handed(task):
            self._driver.wake()  # sending may have swallowed the socket's news
        return task

    def _this_task(self) -> Reader:
        try:
            task = asyncio.current_task()
        except RuntimeError:  # no loop runs here, as in a call for `run_until_complete`
            return None
        if task is not None and task not in self._readers:
            self._readers.add(task)
            task.add_done_callback(self._note_end)
        return task

    def _note_end(self, task: asyncio.Task[Any]) -> None:
        self._readers.remove(task)
        # A finished task has a stack only if it failed. To ask for its exception would keep that from being logged.
        self._inbox.end_reader(task, ended_well=not task.cancelled() and not task.get_stack())

    def _decode(self) -> bool:
        """Return whether there is an event."""
        while not self._inbox.unread and self._inbox.decode():
            pass
        return bool(self._inbox.unread)

    def _pass_over(self) -> PassedOver:
        while self._decode():
            self._inbox.passed_over.add(self._inbox.unread.popleft())
        return self._inbox.passed_over


class _Gatherer:
    def __init__(self, line: AsyncConnection, series: SeriesById) -> None:
        self.sender = Sender(line, series)
        self.sender.is_batching = True
        self.series_of = self.sender.series_of
        self._driver = line

    def send_order(self, id: str, series: str, record: bytes) -> str:
        self._driver.check_room()
        self._driver.wake()
        return self.sender.send_order(id, series, record)

    def send(self, record: bytes) -> None:
        self._driver.check_room()
        self._driver.wake()
        self.sender.send(record)
