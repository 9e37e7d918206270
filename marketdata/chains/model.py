"""The contents of a chain file, whatever its layout."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from strikebook.calendar import trading_day_on_or_before
from strikebook.symbols import parse_symbol


class ChainQuote(NamedTuple):
    """Prices are in 1/10,000 dollar. A side with no quote has zero for its price and its size."""

    series: str  # the compact OSI symbol
    bid: int
    ask: int
    bid_qty: int
    ask_qty: int


class ChainSnapshot(NamedTuple):
    at: datetime | None  # New York time, without a zone
    quotes: list[ChainQuote]


# Both are public under their shorter names too.
Quote = ChainQuote
Snapshot = ChainSnapshot


class Problem(NamedTuple):
    """A row that could not be read, or an assumption that the user should know of."""

    file: str
    line: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.text}"


@dataclass(frozen=True)
class Chain:
    classes: dict[str, str]  # series -> class, in file order
    ticks: dict[str, str]  # class -> the name of its tick table
    tape: list[ChainSnapshot]  # oldest first; the first holds every series, the others what was quoted then
    quoted_on: date | None
    problems: list[Problem]

    def latest(self) -> dict[str, ChainQuote]:
        """Each series' latest quote, in file order."""
        return {quote.series: quote for snapshot in self.tape for quote in snapshot.quotes}

    def simulated_day(self) -> date:
        """The last trading day, up to the day of the quotes, on which every series still trades."""
        expiry = first_expiry(self.classes)
        return trading_day_on_or_before(min(expiry, self.quoted_on or expiry))


def root_of(series: str) -> str:
    return series[:-15]


def first_expiry(series: Iterable[str]) -> date:
    return parse_symbol(min(series, key=lambda symbol: symbol[-15:])).expiry
