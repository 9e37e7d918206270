"""Clearing summaries: what each account bought and sold in a day or a month, and what it pays or is paid."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from marketdata.reports.executions import (
    CONTRA,
    Execution,
    Report,
    belonging_to,
    check_keys,
    executions,
    instrument,
    instrument_columns,
    kind_of,
    or_none,
)
from marketdata.reports.periods import Span, span_of
from marketdata.reports.storage.reader import ReportReader
from strikebook.prices import format_price
from strikebook.wire.endpoints import Directory

_FIGURES = ("trades", "bought", "sold", "net_qty", "paid", "received", "net_premium")


@dataclass(slots=True)
class _AccountTotals:
    trades: int = 0
    bought: int = 0
    sold: int = 0
    paid: int = 0
    received: int = 0

    def add(self, side: str, qty: int, premium: int) -> None:
        self.trades += 1
        if side == "buy":
            self.bought += qty
            self.paid += premium
        else:
            self.sold += qty
            self.received += premium

    def figures(self) -> tuple[object, ...]:
        money = self.paid, self.received, self.received - self.paid
        return self.trades, self.bought, self.sold, self.bought - self.sold, *map(format_price, money)


def clearing_summary(
    directory: Directory,
    *,
    firm: str | None = None,
    clearing: str | None = None,
    by: Sequence[str] = (),
    day: date | str | None = None,
    month: str | None = None,
    quarter: str | None = None,
) -> Report:
    """With neither a firm nor a clearing number, the summary covers every member."""
    check_keys(by)
    span = span_of(day, month, quarter, by)
    reader = ReportReader(directory)
    contra = CONTRA if "contra" in by else ()
    columns = [span.grain, "clearing", "mpid", "capacity", "kind", *instrument_columns(by), *contra, *_FIGURES]
    rows = _rows(reader, executions(reader, belonging_to(firm, clearing), span), span, by)
    return Report(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def _rows(
    reader: ReportReader, sides: Iterable[Execution], span: Span, by: Sequence[str]
) -> Iterator[tuple[object, ...]]:
    for period, within in groupby(sides, lambda execution: span.period_of(execution.trade.time)):
        accounts: defaultdict[tuple[str, ...], _AccountTotals] = defaultdict(_AccountTotals)
        for trade, side, own, _, _, contra in within:
            account = (own.clearing, own.mpid, own.capacity, kind_of(trade), *instrument(reader, trade, by))
            if "contra" in by:
                account += (contra.mpid, contra.capacity, contra.clearing)
            accounts[account].add(side, trade.qty, trade.premium)
        for account in sorted(accounts):
            yield period, *or_none(account), *accounts[account].figures()
