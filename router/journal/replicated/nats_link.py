"""A connection to whichever NATS server answers, for code that is not asynchronous. It is for one thread only."""

import asyncio
import logging
import ssl
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.errors import SecureConnWantedError
from nats.js import JetStreamContext
from nats.js.errors import APIError

from router.journal.replicated.settings import Replication
from strikebook.errors import InputError, Unreachable

_CONNECT_SECONDS = 0.5
_PAUSE_SECONDS = 0.05
_UNAVAILABLE = 503

Result = TypeVar("Result")

# asyncio logs this whenever a connection that nats-py has turned to TLS ends.
logging.getLogger("asyncio").addFilter(lambda record: "eof_received()" not in str(record.msg))


class NoAnswer(Unreachable):
    """What was asked may or may not have been done."""


@dataclass
class NatsSession:
    client: Client
    jetstream: JetStreamContext
    kept: dict[str, Any] = field(default_factory=dict)  # what lasts only as long as the connection


class NatsLink:
    """The library's own reconnecting is off, because it holds requests back and is slow to leave a hung server."""

    def __init__(self, settings: Replication) -> None:
        self.settings = settings
        self.server = settings.servers[0]
        self._tls = tls_context(settings)
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda loop, context: None)  # of connections that have been given up
        self._session: NatsSession | None = None

    def once(self, action: Callable[[NatsSession], Awaitable[Result]], seconds: float) -> Result:
        """Raises `NoAnswer`, after which the next server is tried, or JetStream's own `APIError`."""
        try:
            if self._session is None:
                self._session = self._loop.run_until_complete(self._connect())
            return self._loop.run_until_complete(asyncio.wait_for(action(self._session), seconds))
        except (NatsError, OSError, EOFError) as error:
            if isinstance(error, APIError) and getattr(error, "code", None) != _UNAVAILABLE:
                raise
            why = f"{self.server}: {_cause(error)}"
            self._leave()
            raise NoAnswer(why) from None

    def until_answered(
        self, action: Callable[[NatsSession], Awaitable[Result]], seconds: float, waiting: Callable[[str], None]
    ) -> Result:
        """`waiting` is called after each failure, and may raise to give up."""
        while True:
            try:
                return self.once(action, seconds)
            except NoAnswer as error:
                waiting(str(error))
                time.sleep(_PAUSE_SECONDS)

    def close(self) -> None:
        self._leave()
        self._loop.close()

    async def _connect(self) -> NatsSession:
        client, settings = Client(), self.settings
        failed: asyncio.Future[Exception] = self._loop.create_future()

        async def record(error: Exception) -> None:
            if not failed.done():
                failed.set_result(error)

        login: dict[str, Any] = {"user": settings.user, "password": settings.password, "tls": self._tls}
        connecting = asyncio.ensure_future(client.connect(self.server, allow_reconnect=False, error_cb=record, **login))
        either: list[asyncio.Future[Any]] = [connecting, failed]
        await asyncio.wait(either, timeout=_CONNECT_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        self._session = NatsSession(client, client.jetstream(timeout=3600))
        if not connecting.done():
            raise failed.result() if failed.done() else TimeoutError
        connecting.result()
        return self._session

    def _leave(self) -> None:
        servers, session, self._session = self.settings.servers, self._session, None
        self.server = servers[(servers.index(self.server) + 1) % len(servers)]
        self._loop.run_until_complete(_drop(session and session.client))


def _transport_of(client: Client) -> Any:
    return getattr(getattr(client._transport, "_io_writer", None), "transport", None)


async def _drop(client: Any) -> None:
    """An orderly close would wait for a server that has hung to read what is left."""
    if client is not None and (transport := _transport_of(client)) is not None:
        transport.abort()
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        with suppress(TimeoutError):
            await asyncio.wait(tasks, timeout=_PAUSE_SECONDS)


def _cause(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer in time"
    if isinstance(error, APIError) or "no respon" in str(error):
        return "JetStream has no leader"
    if isinstance(error, SecureConnWantedError):
        return "it does not offer TLS"
    if isinstance(error, ConnectionRefusedError):
        return "the connection was refused"
    return str(error).removeprefix("nats: ") or type(error).__name__


def tls_context(settings: Replication) -> ssl.SSLContext | None:
    if settings.ca is None:
        return None
    try:
        context = ssl.create_default_context(cafile=settings.ca)
        if settings.certificate is not None:
            context.load_cert_chain(settings.certificate, settings.private_key, password=b"")
    except OSError as error:
        raise InputError(
            f"[replication]: its ca, certificate or private_key cannot be read: {error.strerror}"
        ) from None
    return context
