"""Reads one expiry of a class out of the aggregator's copy of the books, for the operator to view."""

from __future__ import annotations

from typing import Any

from marketdata.depth.mirror import ClassBooks, Mirror
from strikebook.messages import codes


def expiries(mirror: Mirror, books: ClassBooks) -> set[int]:
    found = set()
    row = books.series.oldest
    while row != 0:
        found.add(mirror.series.get(row, 1) // codes.CONTRACT_EXPIRY)
        row = mirror.series.newer(row)
    return found


def series_of_expiry(mirror: Mirror, books: ClassBooks, yymmdd: int) -> list[tuple[Any, ...]]:
    """For each series: its root, its contract, the NBBO's four figures, and its displayed sizes by signed price."""
    rows: dict[int, tuple[Any, ...]] = {}
    row = books.series.oldest
    while row != 0:
        if mirror.series.get(row, 1) // codes.CONTRACT_EXPIRY == yymmdd:
            rows[row] = mirror.series.get(row, 0), mirror.series.get(row, 1), mirror.nbbo_of(row), {}
        row = mirror.series.newer(row)
    row = books.orders.oldest
    while row != 0:
        if mirror.series.get(mirror.series_of_order(row), 1) // codes.CONTRACT_EXPIRY == yymmdd:
            mirror.add_order_to(rows[mirror.series_of_order(row)][3], row)
        row = mirror.orders.newer(row)
    return list(rows.values())


def status_of(books: ClassBooks) -> int:
    """Zero while the class is not known."""
    return books.status if books.is_known else 0
