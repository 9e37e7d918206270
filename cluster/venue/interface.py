"""What a script, the admin socket or a chain needs of an exchange, whether it is a cluster or in this process."""

from collections.abc import Sequence
from typing import Any, Protocol

from strikebook.messages.events import Event
from strikebook.messages.setup_commands import Command
from strikebook.wire.bodies import Answer


class Venue(Protocol):
    """Requests are numbered from 1: one for each record submitted, and one for each batch of set-up commands."""

    @property
    def requests(self) -> int: ...

    @property
    def answered(self) -> int:
        """Every request up to this one has given all of its events."""

    @property
    def ports(self) -> dict[str, int]: ...

    def set_up(self, batch: Sequence[Command]) -> Answer:
        """Takes commands that `setup_commands.prepare` made."""

    def query(self, query: str, **fields: object) -> Any: ...

    def submit(self, records: bytes, count: int) -> None: ...

    def take_events(self) -> list[tuple[int, Event]]:
        """The events that have arrived, each with the number of its request."""

    def wait(self, also: int | None = None) -> bool:
        """Wait briefly for something to arrive. Return whether the file `also` can be read."""
