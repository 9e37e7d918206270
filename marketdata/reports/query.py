"""One member's individual or aggregated reports."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from marketdata.reports.snapshot import Party, Snapshot, StoredTrade
from strikebook import calendar
from strikebook.codes import Side
from strikebook.endpoints import Directory
from strikebook.errors import InputError, brief
from strikebook.prices import format_price

KEYS = ("series", "class", "contra", "day", "month")
MULTIPLIER = 100  # shares to a contract

_CONTRA = ("contra_mpid", "contra_capacity", "contra_clearing")
_INDIVIDUAL = (
    *("trade_id", "time", "class", "series", "side", "price", "qty"),
    *("mpid", "capacity", "clearing", "port", "id", "order_id", "liquidity", *_CONTRA),
)
_MONTH = re.compile(r"(20\d\d)-(0[1-9]|1[0-2])", re.ASCII)

_format_time = lru_cache(maxsize=1)(calendar.format_time)  # neighbouring trades share a millisecond
_format_price = lru_cache(maxsize=1 << 12)(format_price)


class Report(NamedTuple):
    columns: list[str]
    rows: Iterator[dict[str, Any]]


class _Execution(NamedTuple):
    """One side of a trade."""

    trade: StoredTrade
    side: str
    removed: bool
    own: Party
    id: str
    order_id: int
    contra: Party


def report(
    directory: Directory,
    *,
    firm: str | None = None,
    clearing: str | None = None,
    by: Sequence[str] = (),
    day: date | None = None,
    month: str | None = None,
) -> Report:
    """A firm's trades, or those that a clearing member clears: one by one, or with `by` added up."""
    if (firm is None) == (clearing is None):
        raise InputError("a report is for either a firm or a clearing number")
    for key in by:
        if key not in KEYS:
            raise InputError(f"cannot aggregate by {brief(key)}; the choices are {', '.join(KEYS)}")
    period = _period(day, month)

    def is_own(party: Party) -> bool:
        return party.mpid == firm or party.clearing == clearing

    snapshot = Snapshot(directory)
    own_parties = [number for number, party in snapshot.parties.items() if is_own(party)]
    executions = _executions(snapshot.trades(own_parties, period), is_own)
    if not by:
        return Report(list(_INDIVIDUAL), _individual(snapshot, executions))
    monthly = "month" in by or (month is not None and "day" not in by)
    groups = ["month" if monthly else "day", "mpid", *(key for key in ("class", "series") if key in by), "side"]
    columns = [*groups, *_CONTRA, "trades", "qty", "premium", "price"]
    return Report(columns, _aggregated(snapshot, executions, columns))


def _period(day: date | None, month: str | None) -> tuple[int, int] | None:
    if day is not None and month is not None:
        raise InputError("a report is for a day or a month, not both")
    if day is not None:
        if not 2000 <= day.year <= 2099:
            raise InputError(f"day {day} must be in the years 2000 to 2099")
        return _midnight(day), _midnight(day + timedelta(days=1))
    if month is None:
        return None
    match = _MONTH.fullmatch(month)
    if match is None:
        raise InputError(f"month {brief(month)} must look like 2027-01")
    first = date(int(match[1]), int(match[2]), 1)
    return _midnight(first), _midnight((first + timedelta(days=31)).replace(day=1))


def _midnight(day: date) -> int:
    return calendar.to_nanos(datetime.combine(day, time()))


def _executions(trades: Iterable[StoredTrade], is_own: Callable[[Party], bool]) -> Iterator[_Execution]:
    for trade in trades:
        bought = trade.incoming == Side.BUY
        if is_own(trade.buyer):
            yield _Execution(trade, "buy", bought, trade.buyer, trade.buy_id, trade.buy_order_id, trade.seller)
        if is_own(trade.seller):
            yield _Execution(trade, "sell", not bought, trade.seller, trade.sell_id, trade.sell_order_id, trade.buyer)


def _individual(snapshot: Snapshot, executions: Iterable[_Execution]) -> Iterator[dict[str, Any]]:
    for trade, side, removed, own, id, order_id, contra in executions:
        yield {
            "trade_id": trade.trade_id,
            "time": _format_time(trade.time),
            "class": snapshot.digests[trade.class_number].name,
            "series": trade.series,
            "side": side,
            "price": _format_price(trade.price),
            "qty": trade.qty,
            "mpid": own.mpid,
            "capacity": own.capacity,
            "clearing": own.clearing,
            "port": snapshot.ports.get(own.port),  # its name comes from another shard, and can be a moment late
            "id": id,
            "order_id": order_id,
            "liquidity": "removed" if removed else "added",
            "contra_mpid": contra.mpid,
            "contra_capacity": contra.capacity,
            "contra_clearing": contra.clearing,
        }


def _aggregated(snapshot: Snapshot, executions: Iterable[_Execution], columns: list[str]) -> Iterator[dict[str, Any]]:
    length = len("2027-01" if "month" in columns else "2027-01-04")
    by_class, by_series = "class" in columns, "series" in columns
    # Time never goes back, so only one period's totals are held at once.
    for period, within in groupby(executions, lambda execution: _format_time(execution.trade.time)[:length]):
        totals: dict[tuple[str, ...], tuple[int, int, int]] = {}
        for trade, side, _, own, _, _, contra in within:
            group: tuple[str, ...] = (own.mpid,)
            if by_class:
                group += (snapshot.digests[trade.class_number].name,)
            if by_series:
                group += (trade.series,)
            group += (side, contra.mpid, contra.capacity, contra.clearing)
            trades, qty, value = totals.get(group, (0, 0, 0))
            totals[group] = trades + 1, qty + trade.qty, value + trade.price * trade.qty
        for group, (trades, qty, value) in sorted(totals.items()):
            average = (2 * value + qty) // (2 * qty)  # to the nearest 1/10,000 dollar, halves up
            row = (period, *group, trades, qty, format_price(value * MULTIPLIER), format_price(average))
            yield dict(zip(columns, row, strict=True))
