"""Reading one file into a `Chain`."""

from collections import defaultdict
from datetime import date, datetime
from operator import attrgetter
from pathlib import Path

from marketdata.chains.formats.decoding import read_text
from marketdata.chains.formats.delimited import parse_delimited
from marketdata.chains.formats.json_records import is_json, parse_json
from marketdata.chains.model import Chain, Problem, Quote, Snapshot, first_expiry, root_of
from marketdata.chains.tables.classes import choose_class
from marketdata.chains.tables.dates import UNDATED
from marketdata.chains.tables.rows import Entry, RowReader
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
    entries = [entry for table in document.tables if table.rows for entry in RowReader(document, table).entries()]
    entries.sort(key=attrgetter("place"))
    problems = [Problem(name, line, fault) for line, fault in dict.fromkeys(document.located_faults())]
    if not entries:
        cause = f"line {problems[0].line}: {problems[0].text}" if problems else "the header has no rows below it"
        raise InputError(f"no series can be read; {cause}")

    classes = _assign_classes(entries)
    tape = _build_tape(entries, classes, document.taken_at)
    quoted_on = tape[0].at.date() if tape[0].at else None
    if quoted_on == UNDATED:
        quoted_on = document.taken_at.date() if document.taken_at else None
        tape = _on_day(tape, quoted_on or trading_day_on_or_before(first_expiry(classes)))
    return Chain(classes, infer_ticks(classes, tape), tape, quoted_on, problems)


def _assign_classes(entries: list[Entry]) -> dict[str, str]:
    roots = {entry.quote.series: root_of(entry.quote.series) for entry in entries}
    tickers: defaultdict[str, list[str]] = defaultdict(list)
    for root, ticker in dict.fromkeys((roots[entry.quote.series], entry.ticker) for entry in entries):
        tickers[root].append(ticker)
    vouched = all(entry.vouched for entry in entries)
    class_of = {root: choose_class(root, named, vouched) for root, named in tickers.items()}
    return {series: class_of[root] for series, root in roots.items()}


def _build_tape(entries: list[Entry], classes: dict[str, str], taken_at: datetime | None) -> list[Snapshot]:
    times = {entry.at for entry in entries if entry.at}
    start = min(times, default=taken_at)
    by_time: defaultdict[datetime | None, dict[str, Quote]] = defaultdict(dict)
    for entry in entries:
        by_time[entry.at or start][entry.quote.series] = entry.quote

    if sum(map(len, by_time.values())) == len(classes):
        # No series has two times: the rows were only stamped one by one as they were fetched.
        quotes = {entry.quote.series: entry.quote for entry in entries}
        return [Snapshot(max(times, default=taken_at), list(quotes.values()))]

    opening = by_time[start]
    tape = [Snapshot(start, [opening.get(series) or Quote(series, 0, 0, 0, 0) for series in classes])]
    return tape + [Snapshot(at, list(by_time[at].values())) for at in sorted(times)[1:]]


def _on_day(tape: list[Snapshot], day: date) -> list[Snapshot]:
    """Give a day to times that the file gave none."""
    dated = [
        Snapshot(datetime.combine(day, at.time()) if at and at.date() == UNDATED else at, quotes) for at, quotes in tape
    ]
    return dated[:1] + sorted(dated[1:], key=attrgetter("at"))
