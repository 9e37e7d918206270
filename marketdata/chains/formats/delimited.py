"""Delimited text: the separator, the header, the titles above it and the rows below."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from operator import itemgetter

from marketdata.chains.tables.columns import Column, is_header, recognise
from marketdata.chains.tables.contracts import is_right, is_symbol
from marketdata.chains.tables.dates import parse_moment
from marketdata.chains.tables.document import MAX_ROWS, CellTable, Document
from strikebook.errors import InputError

MAX_LINE_CHARS = 16_384
MAX_TITLE_LINES = 100
MAX_LINES_IN_ROW = 10
MAX_HEADERS = 100

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'\s*"?sep=(.)', re.IGNORECASE)
_TICKER = r"([$^_.]?[A-Z][A-Z0-9./-]{0,7})"
_TITLE_UNDERLYING = re.compile(rf"{_TICKER} \(|(?i:symbol|ticker|underlying) *: *{_TICKER}$")
_TITLE_DATE_LABEL = re.compile(r"^(quote date|date|(quotes |data )?as of) *:? *", re.IGNORECASE)

Header = tuple[Column | None, ...]


def parse_delimited(text: str) -> Document:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more than {MAX_ROWS:,} lines")
    lines = text.split("\n")
    start, separator, header = _find_header(lines)
    width = _filled_width(_split_leniently(lines[start], separator))
    document = Document(decimal_mark="." if separator == "," else None)
    for number, line in enumerate(lines[:start], 1):
        _read_title(document, number, _split_leniently(line, separator), width)

    # Files joined end to end repeat their header, and not always in the same order.
    section = _Section(start + 1, header, width)
    sections = {header: section}
    for number, cells in _rows(document, lines, start + 1, separator, width):
        if "bid" in lines[number - 1].lower() and is_header(header := _as_header(cells)):
            section = sections.setdefault(header, _Section(number, header, _filled_width(cells)))
            if len(sections) > MAX_HEADERS:
                raise InputError(f"the file has more than {MAX_HEADERS} different headers")
        else:
            section.add(number, cells)
    document.tables = [section.finish(document) for section in sections.values()]
    return document


class _Section:
    """The rows under one header. A row of another width may be shifted, so it is not trusted."""

    def __init__(self, number: int, header: Header, width: int) -> None:
        known = [index for index, column in enumerate(header) if column]
        self._table = CellTable(number, [column for column in header if column])
        self._pick = itemgetter(*known)
        self._needed = known[-1] + 1
        self._width = width
        self._width_with_unnamed = len(header)
        self._odd_widths: dict[int, int] = {}

    def add(self, number: int, cells: list[str]) -> None:
        width = len(cells)
        if width > self._width and _filled_width(cells) <= self._width:
            width = self._width
        if width != self._width:
            self._odd_widths[number] = width
        if self._needed <= width <= self._width_with_unnamed:
            self._table.rows.append((number, self._pick(cells)))

    def finish(self, document: Document) -> CellTable:
        table = self._table
        counts = Counter(self._odd_widths.values())
        refused = set()
        for number, width in self._odd_widths.items():
            # Some writers leave off empty cells at the end, or the name of the last column;
            # then many rows are odd alike.
            habit = counts[width] > 1 and counts[width] * 4 >= len(table.rows)
            if not (habit and self._needed <= width <= self._width_with_unnamed):
                document.report(number, f"the header has {self._width} cells and this row has {width}")
                refused.add(number)
        table.rows = [row for row in table.rows if row[0] not in refused]
        return table


def _find_header(lines: list[str]) -> tuple[int, str, Header]:
    separators = _SEPARATORS
    filled = ((index, line) for index, line in enumerate(lines) if line.strip())
    for _, (index, line) in zip(range(MAX_TITLE_LINES + 1), filled, strict=False):
        if (declared := _DECLARED.match(line)) and declared[1] != '"':
            separators = declared[1] + _SEPARATORS
        for separator in separators:
            if is_header(header := _as_header(_split_leniently(line, separator))):
                return index, separator, header
    raise InputError("no header row names a bid, an ask, and a symbol or a strike")


def _as_header(cells: list[str]) -> Header:
    return tuple(map(recognise, cells))


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def _read_title(document: Document, number: int, cells: list[str], width: int) -> None:
    cells = [cell.strip() for cell in cells if cell.strip()]
    if any(map(is_symbol, cells)) or (len(cells) >= width and any(map(is_right, cells))):
        document.report(number, "a row of quotes above the header")
    elif cells:
        if named := _TITLE_UNDERLYING.match(cells[0]):
            document.underlying = named[1] or named[2]
        # The comma in "August 20, 2023" splits the title where it is not quoted.
        for text in (cells[0], " ".join(cells[:2])):
            if not text.replace(".", "", 1).isdigit():
                with suppress(InputError):
                    document.taken_at = parse_moment(_TITLE_DATE_LABEL.sub("", text), day_first=None)


def _rows(
    document: Document, lines: list[str], index: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with the number of its first line."""
    padding = f'{separator} \t\xa0"'
    while index < len(lines):
        line = lines[index]
        index += 1
        if not line.strip(padding):
            continue
        if len(line) > MAX_LINE_CHARS:
            document.report(index, f"the line is longer than {MAX_LINE_CHARS:,} characters")
        elif '"' not in line:
            yield index, line.split(separator)
        elif row := _split_quoted(lines[index - 1 : index - 1 + MAX_LINES_IN_ROW], separator, width):
            cells, line_count = row
            yield index, cells
            index += line_count - 1
        else:
            document.report(index, "a quotation mark is not closed")


def _split_quoted(lines: list[str], separator: str, width: int) -> tuple[list[str], int] | None:
    """The first row's cells, and how many lines it takes."""
    cells = _split_leniently(lines[0] + "\n", separator)
    if not (cells and cells[-1].endswith("\n")):
        return cells, 1
    # A quoted cell may hold line breaks, but a stray quotation mark must not swallow the rows below.
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    if sum(line.count(separator) >= width - 1 for line in lines[: reader.line_num]) > 1:
        return None
    return cells, reader.line_num


def _split_leniently(line: str, separator: str) -> list[str]:
    line = line[: MAX_LINE_CHARS + 1]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
