"""One member's individual or aggregated transaction reports."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import groupby
from typing import Any

from marketdata.reports.executions import (
    CONTRA,
    Execution,
    Report,
    belonging_to,
    check_keys,
    executions,
    instrument,
    instrument_columns,
    or_none,
)
from marketdata.reports.periods import Span, format_time, span_of
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.rows import StoredPackage
from strikebook.errors import InputError
from strikebook.prices import format_price
from strikebook.wire.endpoints import Directory

INDIVIDUAL = (
    *("trade_id", "time", "class", "series", "side", "price", "qty"),
    *("mpid", "capacity", "clearing", "port", "id", "order_id", "liquidity", *CONTRA),
    *("package_id", "package", "package_qty", "net_price"),
)

_format_price = lru_cache(maxsize=1 << 12)(format_price)


def report(
    directory: Directory,
    *,
    firm: str | None = None,
    clearing: str | None = None,
    by: Sequence[str] = (),
    day: date | str | None = None,
    month: str | None = None,
    quarter: str | None = None,
) -> Report:
    """A firm's trades, or those that a clearing member clears: one by one, or with `by` added up."""
    if firm is None and clearing is None:
        raise InputError("a report is for a firm or a clearing number")
    check_keys(by)
    span = span_of(day, month, quarter, by)
    reader = ReportReader(directory)
    own = executions(reader, belonging_to(firm, clearing), span)
    if not by:
        return Report(list(INDIVIDUAL), individual(reader, own, span))
    columns = [span.grain, "mpid", *instrument_columns(by), "side", *CONTRA, "trades", "qty", "premium", "price"]
    return Report(columns, (dict(zip(columns, row, strict=True)) for row in _aggregated(reader, own, span, by)))


def individual(reader: ReportReader, sides: Iterable[Execution], span: Span) -> Iterator[dict[str, Any]]:
    packages = reader.packages(span.times)
    package = next(packages, None)
    for execution in sides:
        trade, side, own, id, order_id, contra = execution
        while package is not None and package[:3] < trade[:3]:  # a package's record follows its legs
            package = next(packages, None)
        yield {
            "trade_id": trade.trade_id,
            "time": format_time(trade.time),
            "class": reader.digests[trade.class_number].name,
            "series": trade.series,
            "side": side,
            "price": _format_price(trade.price),
            "qty": trade.qty,
            "mpid": own.mpid,
            "capacity": own.capacity,
            "clearing": own.clearing,
            "port": reader.ports.get(own.port),  # its name comes from another shard, and can be a moment late
            "id": id,
            "order_id": order_id,
            "liquidity": execution.liquidity,
            "contra_mpid": contra.mpid or None,
            "contra_capacity": contra.capacity or None,
            "contra_clearing": contra.clearing or None,
            **_package_of(execution, package),
        }


def _package_of(execution: Execution, following: StoredPackage | None) -> dict[str, Any]:
    """The package's columns, which are filled in only for a complex order's own side of the trade."""
    trade, order_id = execution.trade, execution.order_id
    if (
        following is None
        or following[:2] != trade[:2]
        or trade.event_index < following.first_index
        or order_id not in (following.buy_order_id, following.sell_order_id)
    ):
        return dict.fromkeys(INDIVIDUAL[-4:])
    legs, price = following.terms_of(order_id)
    return dict(zip(INDIVIDUAL[-4:], (following.package_id, legs, following.qty, _format_price(price)), strict=True))


def _aggregated(
    reader: ReportReader, sides: Iterable[Execution], span: Span, by: Sequence[str]
) -> Iterator[tuple[object, ...]]:
    # Time never goes back, so only one period's totals are held at once.
    for period, within in groupby(sides, lambda execution: span.period_of(execution.trade.time)):
        totals: dict[tuple[str, ...], tuple[int, int, int, int]] = {}
        for trade, side, own, _, _, contra in within:
            group = (own.mpid, *instrument(reader, trade, by), side, contra.mpid, contra.capacity, contra.clearing)
            trades, qty, value, premium = totals.get(group, (0, 0, 0, 0))
            totals[group] = trades + 1, qty + trade.qty, value + trade.price * trade.qty, premium + trade.premium
        for group, (trades, qty, value, premium) in sorted(totals.items()):
            average = (2 * value + qty) // (2 * qty)  # to the nearest 1/10,000 dollar, halves up
            yield period, *or_none(group), trades, qty, format_price(premium), format_price(average)
