"""Reading one file into a `Chain`."""

from collections import defaultdict
from datetime import date, datetime
from operator import attrgetter
from pathlib import Path

from marketdata.chains.formats.decoding import read_text
from marketdata.chains.formats.delimited import parse_delimited
from marketdata.chains.formats.json_records import is_json, parse_json
from marketdata.chains.model import Chain, ChainQuote, ChainSnapshot, Problem, first_expiry, root_of
from marketdata.chains.tables.classes import choose_class
from marketdata.chains.tables.dates import UNDATED
from marketdata.chains.tables.rows import RowQuote, RowReader
from marketdata.chains.ticks import infer_ticks
from strikebook.calendar import trading_day_on_or_before
from strikebook.errors import InputError


def read_chain(path: str | Path) -> Chain:
    """Rows that cannot be read become `problems`; a file with no readable series is an `InputError`."""
    name = str(path) if str(path).isprintable() else repr(str(path))
    try:
        return _read(path, name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read(path: str | Path, name: str) -> Chain:
    text = read_text(path)
    document = parse_json(text) if is_json(text) else parse_delimited(text)
    rows = [row for table in document.tables if table.rows for row in RowReader(document, table).quotes()]
    rows.sort(key=attrgetter("place"))
    problems = [Problem(name, line, fault) for line, fault in dict.fromkeys(document.located_faults())]
    if not rows:
        cause = f"line {problems[0].line}: {problems[0].text}" if problems else "the header has no rows below it"
        raise InputError(f"no series can be read; {cause}")

    classes = _assign_classes(rows)
    tape = _build_tape(rows, classes, document.taken_at)
    quoted_on = tape[0].at.date() if tape[0].at else None
    if quoted_on == UNDATED:
        quoted_on = document.taken_at.date() if document.taken_at else None
        tape = _on_day(tape, quoted_on or trading_day_on_or_before(first_expiry(classes)))
    return Chain(classes, infer_ticks(classes, tape), tape, quoted_on, problems)


def _assign_classes(rows: list[RowQuote]) -> dict[str, str]:
    roots = {row.quote.series: root_of(row.quote.series) for row in rows}
    tickers: defaultdict[str, list[str]] = defaultdict(list)
    for root, ticker in dict.fromkeys((roots[row.quote.series], row.ticker) for row in rows):
        tickers[root].append(ticker)
    vouched = all(row.vouched for row in rows)
    class_of = {root: choose_class(root, named, vouched) for root, named in tickers.items()}
    return {series: class_of[root] for series, root in roots.items()}


def _build_tape(rows: list[RowQuote], classes: dict[str, str], taken_at: datetime | None) -> list[ChainSnapshot]:
    times = {row.at for row in rows if row.at}
    start = min(times, default=taken_at)
    by_time: defaultdict[datetime | None, dict[str, ChainQuote]] = defaultdict(dict)
    for row in rows:
        by_time[row.at or start][row.quote.series] = row.quote

    if sum(map(len, by_time.values())) == len(classes):
        # No series has two times: the rows were only stamped one by one as they were fetched.
        quotes = {row.quote.series: row.quote for row in rows}
        return [ChainSnapshot(max(times, default=taken_at), list(quotes.values()))]

    opening = by_time[start]
    tape = [ChainSnapshot(start, [opening.get(series) or ChainQuote(series, 0, 0, 0, 0) for series in classes])]
    return tape + [ChainSnapshot(at, list(by_time[at].values())) for at in sorted(times)[1:]]


def _on_day(tape: list[ChainSnapshot], day: date) -> list[ChainSnapshot]:
    """Give a day to times that the file gave none."""
    dated = [
        ChainSnapshot(datetime.combine(day, at.time()) if at and at.date() == UNDATED else at, quotes)
        for at, quotes in tape
    ]
    return dated[:1] + sorted(dated[1:], key=attrgetter("at"))
