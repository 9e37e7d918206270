"""Reads the values of set-up commands."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from strikebook.errors import InputError, brief
from strikebook.messages.fields import check_text
from strikebook.messages.passwords import is_hash
from strikebook.messages.setup_commands import Command

Value = TypeVar("Value")


def field(command: Command, name: str, parse: Callable[[Any], Value], unchanged: Any = None) -> Value | None:
    """A field that is left out keeps its value, and `null` removes the value."""
    if name not in command:
        return unchanged  # type: ignore[no-any-return]
    try:
        return None if command[name] is None else parse(command[name])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def text(value: object, what: str, longest: int) -> str:
    try:
        return check_text(str(value) if type(value) is int else value, longest)
    except InputError as error:
        raise InputError(f"{what} {error}") from None


def one_of(choices: Collection[str]) -> Callable[[object], str]:
    def parse_choice(value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            raise InputError(f"{brief(value)} must be one of {', '.join(choices)}")
        return value

    return parse_choice


def list_of(parse: Callable[[object], str], most: int) -> Callable[[object], list[str]]:
    def parse_list(value: object) -> list[str]:
        if not isinstance(value, list) or len(value) > most:
            raise InputError(f"{brief(value)} must be a list of at most {most:,}")
        return list(dict.fromkeys(map(parse, value)))

    return parse_list


def boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{brief(value)} must be true or false")
    return value


def check_room(count: int, most: int, what: str) -> None:
    if count >= most:
        raise InputError(f"an exchange holds at most {most:,} {what}")


def password_hash(value: object) -> str:
    if not is_hash(value):
        raise InputError("that is not a hash made by `strikebook admin hash-password`")
    return str(value)
