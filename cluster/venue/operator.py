"""A session with a running cluster, with the operator's authority."""

import os
import pwd
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any, Self

from router.setup.change_records import Author
from strikebook.client.connection import Address, Connection
from strikebook.client.queries import checked_query, read_orders, result_of
from strikebook.errors import InputError
from strikebook.messages import setup_commands
from strikebook.messages.events import Event, OpenOrder
from strikebook.messages.setup_commands import Command
from strikebook.wire.bodies import Answer, Login
from strikebook.wire.endpoints import Directory, find_endpoint
from strikebook.wire.frames import Type
from strikebook.wire.records.decoder import EventDecoder


def account_name(uid: int) -> str:
    try:
        return pwd.getpwuid(uid).pw_name
    except KeyError:
        return f"uid {uid}"


def this_account(via: str) -> Author:
    return Author(account_name(os.geteuid()), via)


class Operator:
    """A `Venue`. The session belongs to no port, so it has no rate limit, and closing it cancels no orders."""

    def __init__(
        self, address: Address, timeout: float = 10.0, observes: bool = False, author: Author | None = None
    ) -> None:
        self.author = author  # of the changes that it makes
        self.connection = Connection(address, Login(observes=observes), timeout)
        self.ports: dict[str, int] = {}
        self._port_names: dict[int, str] = {}
        self._decoder = EventDecoder(self._port_names)
        self._add_ports(self.connection.welcome.ports)

    @classmethod
    def on(cls, directory: Directory, observes: bool = False, author: Author | None = None) -> Self:
        return cls(partial(find_endpoint, directory, "operator"), observes=observes, author=author)

    @property
    def requests(self) -> int:
        return self.connection.requests

    @property
    def answered(self) -> int:
        return self.connection.answered

    def set_up(self, batch: Sequence[Command]) -> Answer:
        if batch and self.author is not None:
            batch = [{**batch[0], "author": list(self.author)}, *batch[1:]]
        return self._ask(Type.SETUP, batch)

    def define(self, commands: Iterable[Command]) -> None:
        """Run any number of set-up commands as a script gives them, and raise if one is refused."""
        prepared = map(setup_commands.prepare, commands)
        while batch := list(islice(prepared, setup_commands.MAX_BATCH)):
            if error := self.set_up(batch).error:
                raise InputError(error)

    def query(self, query: str, **fields: object) -> Any:
        return result_of(self._ask(Type.QUERY, {"query": query, **fields}))

    def open_orders(self, **only: object) -> list[OpenOrder]:
        answer = self._ask(Type.QUERY, checked_query({"query": "orders", **only}))
        self.query("ports")  # some may have been added since this session began
        return read_orders(answer, self._port_names)

    def submit(self, records: bytes, count: int) -> None:
        self.connection.send(Type.COMMANDS, records, count)

    def take_events(self) -> list[tuple[int, Event]]:
        batches = []
        while frame := self.connection.next_batch():
            batches.append(frame.payload)
        data = b"".join(batches)
        try:
            return self._decoder.decode_for_operator(data)
        except KeyError:
            # One side of a trade is a port that was added since this session began.
            self.query("ports")
            return self._decoder.decode_for_operator(data)

    def wait(self, also: int | None = None) -> bool:
        return self.connection.wait(also=also)

    def finish(self) -> list[Event]:
        """Wait for every answer, and return the events not yet taken."""
        self.connection.wait_for_answers()
        return [event for _, event in self.take_events()]

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _ask(self, kind: Type, body: object) -> Answer:
        answer = self.connection.ask(kind, body)
        self._add_ports(answer.ports)
        return answer

    def _add_ports(self, ports: dict[str, int]) -> None:
        self.ports.update(ports)
        self._port_names.update((number, name) for name, number in ports.items())
