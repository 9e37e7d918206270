"""What delimited text and JSON have in common: tables of cells, not yet interpreted."""

from dataclasses import dataclass, field
from datetime import datetime

from marketdata.chains.tables.columns import Column
from strikebook.errors import InputError

MAX_ROWS = 2_000_000
MAX_FAULTS = 100_000

Row = tuple[int, tuple[str, ...]]  # its place in the document, and a cell for each column


@dataclass
class CellTable:
    """Only the columns that we recognise are kept."""

    place: int
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)

    def distinct(self, *indexes: int | None) -> set[str]:
        return {cells[index] for index in indexes if index is not None for _, cells in self.rows}


@dataclass
class Document:
    tables: list[CellTable] = field(default_factory=list)
    underlying: str = ""  # this and `taken_at` come from the file's titles
    taken_at: datetime | None = None
    decimal_mark: str | None = None  # what the format implies, for numbers that do not show it
    faults: list[tuple[int, str]] = field(default_factory=list)

    def report(self, place: int, text: str) -> None:
        self.faults.append((place, text))
        if len(self.faults) > MAX_FAULTS:
            line, first = self.located_faults()[0]
            raise InputError(f"more than {MAX_FAULTS:,} rows cannot be read; line {line}: {first}")

    def located_faults(self) -> list[tuple[int, str]]:
        """Each fault with its line, in file order."""
        return sorted(self.faults)


_BLANKS = frozenset(("", "-", "--", "---", "\u2013", "\u2014", "n/a", "#n/a", "na", "<na>", "nan", "nat"))
_NULLS = _BLANKS | {"null", "none", "nil", "\\n"}
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


def bare(cell: str) -> str:
    """A cell without padding or a spreadsheet's marks for text."""
    text = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    return text.strip().removeprefix("=").strip("\"'\u200b\0").strip()


def clean(cell: str) -> str:
    """A bare cell; empty if it stands for no value."""
    text = bare(cell)
    return "" if text.lower() in _NULLS else text
