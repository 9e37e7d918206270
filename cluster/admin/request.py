"""One command on the admin socket: its values, who sent it, and the exchange that it is for."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cluster.processes.client import ProcessClient
from cluster.storage.data_directory import DataDirectory
from cluster.text import unknown
from cluster.venue.operator import Operator
from router.setup.change_records import Author
from strikebook.errors import InputError, brief
from strikebook.messages.limits import parse_count
from strikebook.messages.setup_commands import Command
from strikebook.symbols import parse_class

FLUSH_SECONDS = 30.0
MAX_TEXT = 4096  # characters


@dataclass(frozen=True)
class RunningExchange:
    """The parts of the supervisor on which the admin socket's operations act."""

    data: DataDirectory
    operator_address: str
    processes: ProcessClient
    status: Callable[[], dict[str, Any]]
    archive: Callable[[str, bool], dict[str, Any]]  # takes a folder, and whether to force
    request_stop: Callable[[], None]


class AdminRequest:
    def __init__(self, command: Command, author: Author, exchange: RunningExchange, cleanup: ExitStack) -> None:
        self.command = command
        self.author = author
        self.exchange = exchange
        self._cleanup = cleanup

    @cached_property
    def operator(self) -> Operator:
        return self._cleanup.enter_context(Operator(self.exchange.operator_address, author=self.author))

    def text(self, name: str) -> str | None:
        value = self.command.get(name)
        if value is None or (isinstance(value, str) and value.isprintable() and len(value) <= MAX_TEXT):
            return value
        raise InputError(f"{name} {brief(value)} must be text, of at most {MAX_TEXT:,} printable characters")

    def path(self, name: str) -> str:
        if not (path := self.text(name) or "").startswith("/"):
            raise InputError(f"{name} {brief(path)} must be an absolute path")
        return path

    def flag(self, name: str) -> bool:
        if not isinstance(value := self.command.get(name), bool | None):
            raise InputError(f"{name} {brief(value)} must be true or false")
        return bool(value)

    def count(self, name: str, default: int, most: int) -> int:
        try:
            return default if self.command.get(name) is None else parse_count(self.command[name], most)
        except InputError as error:
            raise InputError(f"{name} {error}") from None

    def known_class(self) -> str:
        name = parse_class(given := self.command.get("class"))
        if not self.query("is_class", name=name):
            raise InputError(unknown("class", given, self.query("classes")))
        return name

    def optional_class(self) -> str | None:
        return None if self.command.get("class") is None else self.known_class()

    def query(self, query: str, **fields: object) -> Any:
        return self.exchange.processes.query(query, **fields)

    def define(self, commands: Iterable[Command]) -> None:
        self.operator.define(commands)
