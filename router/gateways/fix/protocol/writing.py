"""Writes fields as text. A message's body is made by joining such pieces."""

from collections.abc import Mapping


class Template:
    """Writes up to three fixed tags, like `write_fields` but faster, for the fields that most messages have."""

    def __init__(self, first: int, second: int = 0, third: int = 0) -> None:
        self._first = f"{first}="
        self._second = f"\x01{second}=" if second else ""
        self._third = f"\x01{third}=" if third else ""

    def write(self, first: object, second: object = "", third: object = "") -> str:
        if not self._second:
            return f"{self._first}{first}\x01"
        if not self._third:
            return f"{self._first}{first}{self._second}{second}\x01"
        return f"{self._first}{first}{self._second}{second}{self._third}{third}\x01"


def field(tag: int, value: object) -> str:
    """One field with any value. Characters that could add a field are replaced, and an empty value gives no field."""
    text = "" if value is None else str(value)
    if not (text.isascii() and text.isprintable()):
        text = "".join([character if " " <= character <= "~" else "?" for character in text])
    return f"{tag}={text}\x01" if text else ""


def write_fields(values: Mapping[int, object]) -> str:
    """Fields whose values are known to be safe: the gateway's own, or values that the parser has read."""
    return "".join([f"{tag}={value}\x01" for tag, value in values.items()])


def read_fields(text: str) -> dict[int, str]:
    """The reverse of `write_fields`."""
    return {int(tag): value for tag, _, value in (each.partition("=") for each in text.split("\x01")[:-1])}
