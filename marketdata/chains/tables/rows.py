"""From a table's rows to quotes. Cells repeat a great deal, so each distinct one is parsed once."""

from collections.abc import Iterator
from datetime import date, datetime
from functools import cache, partial
from typing import NamedTuple

from marketdata.chains.model import ChainQuote
from marketdata.chains.tables import dates
from marketdata.chains.tables.amounts import DEFAULT_QTY, find_decimal_mark, parse_amount, parse_size
from marketdata.chains.tables.columns import ColumnRole
from marketdata.chains.tables.contracts import compose_series, is_symbol, parse_right, parse_root, parse_series
from marketdata.chains.tables.document import CellTable, Document, clean
from marketdata.chains.tables.layout import ColumnLayout, SeriesColumns
from strikebook.errors import InputError
from strikebook.symbols import parse_symbol

Cells = tuple[str, ...]


class RowQuote(NamedTuple):
    place: int
    at: datetime | None
    quote: ChainQuote
    ticker: str  # the underlying as the file writes it, or empty
    vouched: bool  # the root and the underlying came from columns of their own


class RowReader:
    def __init__(self, document: Document, table: CellTable) -> None:
        self._document = document
        self._table = table
        priced = [
            i
            for i, column in enumerate(table.columns)
            if column.role in (ColumnRole.BID, ColumnRole.ASK, ColumnRole.STRIKE)
        ]
        mark = find_decimal_mark(table.distinct(*priced), document.decimal_mark)
        self._bid = cache(partial(parse_amount, name="bid", decimal_mark=mark))
        self._ask = cache(partial(parse_amount, name="ask", decimal_mark=mark))
        self._strike = cache(partial(parse_amount, name="strike", decimal_mark=mark))
        self._size = cache(partial(parse_size, decimal_mark=mark))
        self._layout = layout = ColumnLayout(document, table, self._bid)
        self._composed = cache(self._compose)
        self._expiry = cache(self._parse_expiry)
        self._moment = cache(self._parse_moment)
        self._root = cache(parse_root)
        self._check_expiries()
        self._expiry_day_first = self._find_day_first(layout.expiry)
        self._time_day_first = self._find_day_first(layout.quote_date, layout.quote_time)
        self._timed = self._check_times()

    def quotes(self) -> Iterator[RowQuote]:
        layout = self._layout
        vouched = layout.root is not None and layout.underlying is not None and layout.series_columns[0].symbol is None
        for place, cells in self._table.rows:
            ticker = self._document.underlying if layout.underlying is None else cells[layout.underlying]
            faults: list[str] = []
            for columns in layout.series_columns:
                try:
                    if not (columns.right and len(layout.series_columns) == 2 and _is_unlisted(cells, columns, layout)):
                        quote = self._quote(cells, columns)
                        at = self._moment(*self._time_cells(cells)) if self._timed else None
                        yield RowQuote(place, at, quote, ticker, vouched)
                except InputError as error:
                    faults.append(str(error))
            if faults:
                self._document.report(place, "; ".join(dict.fromkeys(faults)))

    def _quote(self, cells: Cells, columns: SeriesColumns) -> ChainQuote:
        layout = self._layout
        if columns.symbol is not None:
            series = parse_series(cells[columns.symbol])
        else:
            series = self._composed(
                _cell(cells, layout.root) or _cell(cells, layout.underlying) or self._document.underlying,
                _cell(cells, layout.expiry),
                columns.right or _cell(cells, layout.right),
                _cell(cells, layout.strike),
            )
        bid, ask = self._bid(cells[columns.bid]), self._ask(cells[columns.ask])
        bid_qty = DEFAULT_QTY if columns.bid_size is None else self._size(cells[columns.bid_size])
        ask_qty = DEFAULT_QTY if columns.ask_size is None else self._size(cells[columns.ask_size])
        return ChainQuote(series, bid, ask, bid_qty if bid else 0, ask_qty if ask else 0)

    def _compose(self, root: str, expiry: str, right: str, strike: str) -> str:
        return compose_series(self._root(root), self._expiry(expiry), parse_right(right), self._strike(strike))

    def _check_expiries(self) -> None:
        layout = self._layout
        if layout.series_columns[0].symbol is None and dates.seems_year_first(self._table.distinct(layout.expiry)):
            raise InputError("the expirations may be year first or day first; write them as YYYY-MM-DD")

    def _parse_expiry(self, cell: str) -> date:
        if not clean(cell):
            raise InputError("the expiration is missing")
        try:
            if dates.is_clock_only(cell):
                raise InputError(f"{cell.strip()!r} has no date")
            return dates.parse_day(cell, self._expiry_day_first)
        except InputError as error:
            raise InputError(f"expiration {error}") from None

    def _time_cells(self, cells: Cells) -> tuple[str, str]:
        return _cell(cells, self._layout.quote_date), _cell(cells, self._layout.quote_time)

    def _parse_moment(self, day: str, clock: str) -> datetime | None:
        day, clock = clean(day), clean(clock)
        try:
            if day and dates.is_clock_only(clock):
                clock = f"{dates.parse_day(day, self._time_day_first)} {clock}"
            return dates.parse_moment(clock or day, self._time_day_first) if clock or day else None
        except InputError as error:
            raise type(error)(f"quote time {error}") from None

    def _check_times(self) -> bool:
        """Whether rows have times. Good quotes are not refused wholesale over a doubtful time column."""
        first_places = {self._time_cells(cells): place for place, cells in reversed(self._table.rows)}
        readable = False
        faults: list[tuple[int, InputError]] = []
        for cells, place in first_places.items():
            try:
                readable |= self._moment(*cells) is not None
            except InputError as error:
                faults.append((place, error))
        faults.sort(key=lambda fault: fault[0])
        for place, fault in faults:
            if isinstance(fault, dates.AmbiguousDate):
                self._time_day_first = False
                self._document.report(place, f"{fault} (read as month first)")
                return True
        if faults and not readable:
            self._document.report(faults[0][0], f"{faults[0][1]}; the column is ignored")
        return readable

    def _find_day_first(self, *indexes: int | None) -> bool | None:
        """The order of day and month: by these columns, else by the symbols, else by all the dates."""
        layout, table = self._layout, self._table
        every = layout.expiry, layout.quote_date, layout.quote_time
        own = dates.find_day_first(table.distinct(*indexes), by_weekday=False)
        if own is not None:
            return own
        if layout.expiry is not None and (symbol := layout.series_columns[0].symbol) is not None:
            examples = {cells[layout.expiry]: cells[symbol] for _, cells in table.rows}
            orders = {
                dates.day_first_by_example(cell, parse_symbol(parse_series(name)).expiry)
                for cell, name in examples.items()
                if is_symbol(name)
            } - {None}
            if len(orders) == 1:
                return orders.pop()
        return dates.find_day_first(table.distinct(*every), by_weekday=True)


def _cell(cells: Cells, index: int | None) -> str:
    return "" if index is None else cells[index]


def _is_unlisted(cells: Cells, columns: SeriesColumns, layout: ColumnLayout) -> bool:
    """One half of a side-by-side row is blank where a strike has only a call or only a put."""

    def is_blank(half: SeriesColumns) -> bool:
        return not (clean(_cell(cells, half.symbol)) or cells[half.bid].strip() or cells[half.ask].strip())

    return is_blank(columns) and not all(map(is_blank, layout.series_columns))
