"""A script's lines as they arrive, however an editor saved them."""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, DecimalException
from typing import Any

import msgspec

from cluster.text import encoding_of
from strikebook.errors import InputError

MAX_LINE = 100_000  # characters
_CHUNK = 1 << 16
_BLANKS = " \t\xa0\ufeff\u200b\x1a\x0c"  # with what copying, joining files and old editors leave behind


class ScriptSource:
    def __init__(self, name: str, descriptor: int) -> None:
        self.name = name
        self.descriptor = descriptor
        self.finished = False
        self._number = 0
        self._start = b""
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._partial = ""

    def read(self) -> list[tuple[int, str]]:
        """The numbered lines that one read completes, without blank ones and comments."""
        try:
            data = os.read(self.descriptor, _CHUNK)
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None
        self.finished = not data
        *lines, self._partial = (self._partial + self._decode(data)).split("\n")
        if self.finished or len(self._partial) > MAX_LINE:
            lines.append(self._partial)  # `parse_line` refuses an endless one
        commands = []
        for line in lines:
            self._number += 1
            text = line if len(line) > MAX_LINE else line.strip(_BLANKS)
            if len(text) > MAX_LINE or (text and not text.startswith("#")):
                commands.append((self._number, text))
        return commands

    def _decode(self, data: bytes) -> str:
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 2 and not self.finished:
                return ""
            text = codecs.getincrementaldecoder(encoding_of(data))(errors="replace")
            self._decoder = io.IncrementalNewlineDecoder(text, translate=True)
        return self._decoder.decode(data, self.finished)


@contextmanager
def open_source(path: str) -> Iterator[ScriptSource]:
    if path == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        yield ScriptSource("standard input", sys.stdin.fileno())
        return
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        yield ScriptSource(path, descriptor)
    finally:
        os.close(descriptor)


def _number(text: str) -> Decimal | str:
    try:
        return Decimal(text)
    except DecimalException:
        return text  # an exponent beyond all reason, which is refused where the value is used


def _whole_number(text: str) -> int | Decimal | str:
    return int(text) if len(text) < 100 else _number(text)


_decode_quickly = msgspec.json.Decoder(float_hook=_number).decode


def parse_line(text: str) -> dict[str, Any]:
    if len(text) > MAX_LINE:
        raise InputError(f"a line holds at most {MAX_LINE:,} characters")
    command = parse_json(text)
    if not isinstance(command, dict):
        raise InputError('a line must be one JSON object, such as {"op":"book","series":"XYZ270115C00100000"}')
    return command


def parse_json(text: str) -> Any:
    """Numbers are exact."""
    try:
        try:
            return _decode_quickly(text)
        except (msgspec.MsgspecError, ValueError):
            # The standard parser says more of what is wrong, and lets a huge number or NaN be one bad value.
            return json.loads(text, parse_float=_number, parse_int=_whole_number, parse_constant=Decimal)
    except json.JSONDecodeError as error:
        hint = "; JSON needs straight quotes" if "\u201c" in text or "\u201d" in text else ""
        raise InputError(f"broken JSON at column {error.colno}: {error.msg}{hint}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
