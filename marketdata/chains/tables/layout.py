"""Which column holds what: one series to a row, or a call and a put side by side."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from marketdata.chains.tables.columns import LAST_RESORT, MAY_HOLD_SYMBOLS, ColumnRole
from marketdata.chains.tables.contracts import is_right, is_symbol, parse_series
from marketdata.chains.tables.document import CellTable, Document
from strikebook.errors import InputError

_SAMPLE_ROWS = 200
_CONVINCING_STEPS = 4

ParsePrice = Callable[[str], int]


class SeriesColumns(NamedTuple):
    """The columns in which a row keeps one series."""

    right: str  # "C" or "P" in a side-by-side table, else empty
    symbol: int | None
    bid: int
    ask: int
    bid_size: int | None
    ask_size: int | None


class ColumnLayout:
    def __init__(self, document: Document, table: CellTable, parse_price: ParsePrice) -> None:
        self._document = document
        self._table = table
        self._parse_price = parse_price
        self._sample = [cells for _, cells in table.rows[:: len(table.rows) // _SAMPLE_ROWS + 1]]
        self._roles = [self._role_by_content(index) for index in range(len(table.columns))]

        self.underlying = self._first(ColumnRole.UNDERLYING)
        self.root = self._first(ColumnRole.ROOT)
        self.expiry = self._first(ColumnRole.EXPIRY)
        self.strike = self._first(ColumnRole.STRIKE)
        self.right = self._first(ColumnRole.RIGHT)
        self.quote_date = self._first(ColumnRole.QUOTE_DATE)
        self.quote_time = self._first(ColumnRole.QUOTE_TIME)
        self.series_columns = self._find_series_columns()
        for columns in self.series_columns:
            self._check_identity(columns)

    def _role_by_content(self, index: int) -> ColumnRole | None:
        role = self._table.columns[index].role
        if role is ColumnRole.RIGHT:
            return role if any(is_right(cells[index]) for cells in self._sample) else None
        if role not in MAY_HOLD_SYMBOLS:
            return role
        if any(is_symbol(cells[index]) for cells in self._sample):
            return ColumnRole.SYMBOL
        return None if role is ColumnRole.SYMBOL else role

    def _all(self, role: ColumnRole) -> list[int]:
        """The columns with the best name for this role, from left to right."""
        columns = {i: column for i, column in enumerate(self._table.columns) if self._roles[i] is role}
        # A name for the calls' or the puts' column outranks a plain one only if both are there.
        paired = {"C", "P"} <= {column.right for column in columns.values()}
        ranks = {
            index: (bool(right) != paired, rank == LAST_RESORT, named_role is not role, rank)
            for index, (named_role, rank, right) in columns.items()
        }
        best = min(ranks.values(), default=None)
        return [index for index, rank in ranks.items() if rank == best]

    def _first(self, role: ColumnRole) -> int | None:
        return next(iter(self._all(role)), None)

    def _find_series_columns(self) -> list[SeriesColumns]:
        symbols, bids, asks = self._all(ColumnRole.SYMBOL), self._all(ColumnRole.BID), self._all(ColumnRole.ASK)
        if len(bids) == len(asks) == 1:
            right = self._table.columns[bids[0]].right
            sizes = self._first(ColumnRole.BID_SIZE), self._first(ColumnRole.ASK_SIZE)
            return [SeriesColumns(right, self._first(ColumnRole.SYMBOL), bids[0], asks[0], *sizes)]
        if len(bids) == len(asks) == 2 and (len(symbols) == 2 or not (symbols or self._all(ColumnRole.RIGHT))):
            return self._side_by_side(symbols, bids, asks)
        if len(bids) == len(asks) == 2:
            raise InputError("the header has two bids and two asks, but not one column of call symbols and one of puts")
        raise InputError(
            f"the header has {len(bids)} bid and {len(asks)} ask columns; "
            "it needs one of each, or one of each for calls and for puts"
        )

    def _side_by_side(self, symbols: list[int], bids: list[int], asks: list[int]) -> list[SeriesColumns]:
        puts_first = bool(symbols) and self._holds_puts(symbols[0])
        pairs = [pair for pair in (symbols, bids, asks) if pair]
        in_halves = max(left for left, _ in pairs) < min(right for _, right in pairs)
        if puts_first:
            symbols = symbols[::-1]

        def calls_then_puts(prices: list[int], size_role: ColumnRole) -> list[tuple[int, int | None]]:
            swap = self._is_put_first(prices, symbols, trust_position=in_halves)
            if swap is None:
                swap = puts_first
                if not in_halves:
                    text = "nothing shows which prices are the calls'; they are taken in the symbols' order"
                    self._document.report(self._table.place, text)
            sizes = self._all(size_role)
            if len(sizes) != 2:
                return [(prices[swap], None), (prices[not swap], None)]
            named = self._table.columns[sizes[0]].right
            swap_sizes = named == "P" if named else swap
            return [(prices[swap], sizes[swap_sizes]), (prices[not swap], sizes[not swap_sizes])]

        sides = calls_then_puts(bids, ColumnRole.BID_SIZE), calls_then_puts(asks, ColumnRole.ASK_SIZE)
        return [
            SeriesColumns(right, symbols[half] if symbols else None, bid, ask, bid_size, ask_size)
            for half, (right, (bid, bid_size), (ask, ask_size)) in enumerate(zip("CP", *sides, strict=True))
        ]

    def _holds_puts(self, index: int) -> bool:
        rights = [parse_series(cells[index])[-9] for cells in self._sample if is_symbol(cells[index])]
        return rights.count("P") > rights.count("C")

    def _is_put_first(self, prices: list[int], symbols: list[int], trust_position: bool) -> bool | None:
        """Two columns of one name lose their meaning when moved, but only puts rise with the strike."""
        if named := self._table.columns[prices[0]].right:
            return named == "P"
        points: list[tuple[str, int, int]] = []
        for _, cells in self._table.rows[:_SAMPLE_ROWS]:
            with suppress(InputError):
                gap = self._parse_price(cells[prices[0]]) - self._parse_price(cells[prices[1]])
                points.append((*self._expiry_and_strike(cells, symbols), gap))
        steps = [
            high[2] > low[2]
            for low, high in pairwise(sorted(points))
            if low[0] == high[0] and low[1] != high[1] and low[2] != high[2]
        ]
        rises, falls = steps.count(True), steps.count(False)
        enough = len(steps) >= (_CONVINCING_STEPS if trust_position else 1)
        return rises > falls if enough and max(rises, falls) >= 3 * min(rises, falls) else None

    def _expiry_and_strike(self, cells: tuple[str, ...], symbols: list[int]) -> tuple[str, int]:
        if symbols:
            series = parse_series(cells[symbols[0]])
            return series[:-9], int(series[-8:])
        expiry = "" if self.expiry is None else cells[self.expiry]
        return expiry, 0 if self.strike is None else self._parse_price(cells[self.strike])

    def _check_identity(self, columns: SeriesColumns) -> None:
        found = {
            "ticker": self.root is not None or self.underlying is not None or self._document.underlying,
            "expiration": self.expiry is not None,
            "type": self.right is not None or columns.right,
            "strike": self.strike is not None,
        }
        missing = [name for name, present in found.items() if not present]
        if columns.symbol is None and missing:
            raise InputError(f"no column holds option symbols, and none gives the {' or '.join(missing)}")
