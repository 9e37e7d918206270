"""Text as people save it, type it and read it."""

import codecs
import difflib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from textwrap import fill

from strikebook.errors import brief

_MOST_COMPARED = 20_000
_WIDTH = 110


def encoding_of(start: bytes) -> str:
    """From the first two bytes of a file that begins with an ASCII character or a byte order mark."""
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[1:2] == b"\0":
        return "utf-16-le"
    if start[:1] == b"\0":
        return "utf-16-be"
    return "utf-8-sig"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def unknown(what: str, given: object, known: Iterable[str]) -> str:
    return f"unknown {what} {brief(given)}{suggestion(given, known)}"


def suggestion(given: object, known: Iterable[str]) -> str:
    """A suggestion to end an error with, or nothing if no known name is similar."""
    text = str(given).strip().lower()[:64]
    names = {name.lower(): name for name in islice(known, _MOST_COMPARED)}
    swapped = [name for name in names if len(name) == len(text) and sorted(name) == sorted(text)]
    near = [text] if text in names else swapped[:1] or difflib.get_close_matches(text, names, 1)
    return f"; did you mean {names[near[0]]}?" if near else ""


def as_typed(fields: Mapping[str, object]) -> str:
    """As `admin` takes them: volume=500 window_ms=1000"""
    return " ".join(
        f"{key}={value if isinstance(value, str) and value.isprintable() else json.dumps(value, separators=(',', ':'))}"
        for key, value in fields.items()
    )


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()


def wrapped(text: str, first: str = "", rest: str = "") -> str:
    return fill(text, _WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False)
