"""How each market maker has met its obligations: its time with a two-sided quote, and where its volume was."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from marketdata.reports.executions import Report, check_keys, executions
from marketdata.reports.periods import GRAINS, Span, format_time, span_of
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.rows import StoredQuoting
from strikebook.wire.endpoints import Directory

APPOINTED_PERCENT = 75  # of a quarter's volume
_OWN_ACCOUNT = ("M", "F")  # a quote outside the appointed classes has capacity F
_COLUMNS = (
    *("mpid", "class", "appointed", "open_seconds", "two_sided_percent", "series_quoted", "series_listed"),
    *("qty", "total_qty", "appointed_percent", "meets_obligation"),
)

_Day = tuple[str, str, int]  # the date, an MPID and a class's number


@dataclass(slots=True)
class _InClass:
    appointed: bool = False
    open_ms: int = 0
    two_sided_ms: int = 0
    quote_ms: int = 0
    listed_ms: int = 0
    qty: int = 0
    appointed_qty: int = 0

    def add_day(self, day: StoredQuoting) -> None:
        self.appointed |= bool(day.appointed)
        self.open_ms += day.open_ms
        self.two_sided_ms += day.two_sided_ms
        self.quote_ms += day.quote_ms
        self.listed_ms += day.listed * day.open_ms

    def quoting(self) -> tuple[object, ...]:
        shares = (_ratio(ms, self.open_ms) for ms in (100 * self.two_sided_ms, self.quote_ms, self.listed_ms))
        return self.appointed, self.open_ms // 1000, *shares


def obligations(
    directory: Directory,
    *,
    firm: str | None = None,
    by: Sequence[str] = (),
    day: date | str | None = None,
    month: str | None = None,
    quarter: str | None = None,
) -> Report:
    """A row for each firm that was appointed or quoted, in each class where it was appointed, quoted or traded."""
    check_keys(by, GRAINS)
    span = span_of(day, month, quarter, by)
    columns = [span.grain, *_COLUMNS]
    rows = _rows(ReportReader(directory), firm, span)
    return Report(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def _rows(reader: ReportReader, firm: str | None, span: Span) -> Iterator[tuple[object, ...]]:
    for (period, mpid), classes in sorted(_totals(reader, firm, span).items()):
        total = sum(each.qty for each in classes.values())
        appointed = sum(each.appointed_qty for each in classes.values())
        is_obliged = any(each.appointed for each in classes.values())
        meets = 100 * appointed >= APPOINTED_PERCENT * total if is_obliged and span.grain == "quarter" else None
        by_name = {reader.digests[number].name: each for number, each in classes.items()}
        for name, each in sorted(by_name.items()):
            yield period, mpid, name, *each.quoting(), each.qty, total, _ratio(100 * appointed, total), meets


def _totals(reader: ReportReader, firm: str | None, span: Span) -> dict[tuple[str, str], dict[int, _InClass]]:
    # Each tally gives the whole day so far, so the last one counts.
    days: dict[_Day, StoredQuoting] = {
        (format_time(tally.time)[:10], tally.mpid, tally.class_number): tally
        for tally in reader.quoting(span.times)
        if firm in (None, tally.mpid)
    }
    totals: defaultdict[tuple[str, str], defaultdict[int, _InClass]] = defaultdict(lambda: defaultdict(_InClass))
    for tally in days.values():
        totals[span.period_of(tally.time), tally.mpid][tally.class_number].add_day(tally)

    makers = {mpid for _, mpid in totals}
    volumes: Counter[tuple[str, _Day]] = Counter()
    for trade, _, own, *_ in executions(reader, lambda p: p.mpid in makers and p.capacity in _OWN_ACCOUNT, span):
        if not trade.is_equity:
            day = format_time(trade.time)[:10], own.mpid, trade.class_number
            volumes[span.period_of(trade.time), day] += trade.qty
    for (period, key), qty in volumes.items():
        _, mpid, number = key
        if (period, mpid) in totals:
            in_class = totals[period, mpid][number]
            in_class.qty += qty
            in_class.appointed_qty += qty if key in days and days[key].appointed else 0
    return dict(totals)


def _ratio(part: int, whole: int) -> str | None:
    """Rounded down, so that a share just short of an obligation never reads as meeting it."""
    if whole == 0:
        return None
    units, hundredths = divmod(100 * part // whole, 100)
    return f"{units}.{hundredths:02d}"
