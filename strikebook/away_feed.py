"""How a program of the operator's own gives the exchange the other venues' quotes."""

from contextlib import AbstractContextManager
from typing import Self

from strikebook.client.sender import Sender
from strikebook.client.sync_client import batching, log_in
from strikebook.client.tracking import SeriesById
from strikebook.errors import LoginRefused
from strikebook.messages import commands
from strikebook.messages.events import Rejected
from strikebook.messages.layout import layout_of
from strikebook.prices import PriceLike
from strikebook.wire.bodies import Login
from strikebook.wire.endpoints import DEFAULT_DIRECTORY, Directory
from strikebook.wire.frames import Type
from strikebook.wire.keys import KeyFile
from strikebook.wire.records.decoder import EventDecoder
from strikebook.wire.records.packer import Packer


class AwayFeed:
    """Logs in to a port of kind `away`, as `Client` does to others. Each quote runs once, through any outage."""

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
        self._connection = log_in(Login(port, password), directory, address, timeout, key)
        if self._connection.welcome.kind != "away":
            self._connection.close()
            raise LoginRefused(f"port {port} is of kind {self._connection.welcome.kind}, not away")
        self._sender = Sender(self._connection, SeriesById())
        self._pack = Packer(layout_of(commands.Away)).pack
        self._decoder = EventDecoder({})

    def quote(
        self,
        series: str,
        venue: str,
        bid: PriceLike | None = None,
        ask: PriceLike | None = None,
        bid_qty: int = 10,
        ask_qty: int = 10,
    ) -> None:
        """Replace that venue's quote. A side that is left out is withdrawn."""
        self._sender.send(self._pack((series, venue, bid, ask, bid_qty, ask_qty)))

    def batch(self) -> AbstractContextManager[None]:
        """Send the quotes given inside together, which is much faster."""
        return batching(self._sender)

    def heartbeat(self) -> None:
        """Say that the quotes are still good, though none has changed. Nothing does this for a program that hangs."""
        self._sender.flush()
        self._connection.ask(Type.QUERY, {"query": "alive"})

    def wait(self, timeout: float | None = None) -> list[Rejected]:
        """Wait until every quote has run, and return the rejections not yet read."""
        self._sender.flush()
        self._connection.wait_for_answers(timeout)
        batches = [frame.payload for frame in iter(self._connection.next_batch, None)]
        return [event for event in self._decoder.decode(b"".join(batches)) if isinstance(event, Rejected)]

    def close(self) -> None:
        try:
            if not self._connection.ended:
                self.wait()
        finally:
            self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
