"""JSON: lists of option records, wherever they sit in the document, as one table."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from marketdata.chains.tables.columns import Column, ColumnRole, is_header, recognise
from marketdata.chains.tables.dates import parse_moment
from marketdata.chains.tables.document import MAX_ROWS, CellTable, Document
from strikebook.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 10_000_000

_START = re.compile(r'\s*+(\{|\[\s*+[\[\]{]|\[\s*+(null|"[^"]*+")\s*+,\s*+\{)')
_SPACE = re.compile(r"\s*")
_STRING_OR_BRACE = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}]')
_TOO_DEEP = f"the JSON is nested more than {MAX_DEPTH} deep"

Record = dict[str, Any]


@dataclass
class _JsonDocument(Document):
    """A place is a record's number, since a whole document is often one line."""

    text: str = ""
    objects: list[Record] = field(default_factory=list)  # in the order of their closing braces
    records: list[object] = field(default_factory=list)

    def located_faults(self) -> list[tuple[int, str]]:
        if not self.faults:
            return []
        line_of = dict(zip(map(id, self.objects), _object_lines(self.text), strict=True))
        lines = [1]
        for record in self.records:
            lines.append(line_of.get(id(record), lines[-1]))
        return [(lines[place], f"option {place}: {text}") for place, text in sorted(self.faults)]


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def parse_json(text: str) -> Document:
    if text.count("{") + text.count("[") > MAX_ROWS:
        raise InputError(f"the JSON has more than {MAX_ROWS:,} objects and lists")
    if text.count(",") > MAX_VALUES:
        raise InputError(f"the JSON has more than {MAX_VALUES:,} values")
    document = _JsonDocument(text=text, decimal_mark=".")
    _collect(document, _load(document), depth=0)
    if not document.records:
        raise InputError("the JSON has no list of options with a bid, an ask, and a symbol or a strike")

    records = [(place, item) for place, item in enumerate(document.records, 1) if isinstance(item, dict)]
    # One column for each meaning, though records may spell its key differently.
    keys = dict.fromkeys(key for _, record in records for key in record)
    known: dict[str, Column] = {key: column for key in keys if (column := recognise(key))}
    columns = list(dict.fromkeys(known.values()))
    index_of = {key: columns.index(column) for key, column in known.items()}
    table = CellTable(1, columns)
    for place, record in records:
        cells = [""] * len(columns)
        # Of two keys with one meaning, the first counts.
        for key in filter(index_of.__contains__, reversed(record)):
            cells[index_of[key]] = _as_cell(record[key])
        table.rows.append((place, tuple(cells)))
    for place, item in enumerate(document.records, 1):
        if not isinstance(item, dict):
            document.report(place, "it is not an object")
    document.tables.append(table)
    return document


def _load(document: _JsonDocument) -> list[object]:
    """The top-level values, of which JSON Lines has many. Numbers stay text, to stay exact."""

    def remember(record: Record) -> Record:
        document.objects.append(record)
        return record

    decoder = json.JSONDecoder(object_hook=remember, parse_float=str, parse_int=str, parse_constant=str, strict=False)
    text, values, index = document.text, [], 0
    try:
        while (space := _SPACE.match(text, index)) and space.end() < len(text):
            if text[space.end()] not in "{[":
                raise json.JSONDecodeError("Extra data", text, space.end())
            value, index = decoder.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise InputError(f"bad JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    return values


def _collect(document: _JsonDocument, node: object, depth: int) -> None:
    if not isinstance(node, dict | list):
        return
    if depth > MAX_DEPTH:
        raise InputError(_TOO_DEEP)
    if isinstance(node, dict):
        before = len(document.records)
        for child in node.values():
            _collect(document, child, depth + 1)
        if len(document.records) > before:
            _read_envelope(document, node)
    elif any(map(_is_option, node)):
        document.records += node
    else:
        for child in node:
            _collect(document, child, depth + 1)


def _is_option(item: object) -> bool:
    # Cboe's envelope has a symbol, a bid and an ask as well: the underlying's.
    return (
        isinstance(item, dict)
        and is_header(map(recognise, item))
        and not any(isinstance(value, list) and value and isinstance(value[0], dict) for value in item.values())
    )


def _read_envelope(document: Document, envelope: Record) -> None:
    """Take the underlying and the time from an object around the options; the innermost counts."""
    for key, value in envelope.items():
        column = recognise(key)
        if column is None or not isinstance(value, str):
            continue
        if column.role is ColumnRole.UNDERLYING and not document.underlying:
            document.underlying = value
        elif column.role in (ColumnRole.QUOTE_DATE, ColumnRole.QUOTE_TIME) and not document.taken_at:
            with suppress(InputError):
                # Cboe's timestamp is UTC, and does not say so.
                document.taken_at = parse_moment(value, day_first=None, utc=key.lower() == "timestamp")


def _as_cell(value: object) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else f"<{type(value).__name__}>"


def _object_lines(text: str) -> Iterator[int]:
    """The line on which each object opens, in the order in which they close."""
    line, counted_to, open_lines = 1, 0, []
    for token in _STRING_OR_BRACE.finditer(text):
        if token[0] == "{":
            line += text.count("\n", counted_to, token.start())
            counted_to = token.start()
            open_lines.append(line)
        elif token[0] == "}":
            yield open_lines.pop()
