"""Encodes the commands of the order flows. The flows know the order of each command's fields only through here."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from strikebook.messages import commands
from strikebook.messages.codes import Side
from strikebook.messages.fields import SERIES
from strikebook.messages.layout import layout_of
from strikebook.prices import CENT

MIDDLE_CENTS = 10_000  # the price around which the generated flows trade

_ORDER, _CANCEL, _MODIFY = layout_of(commands.Order), layout_of(commands.Cancel), layout_of(commands.Modify)
_QUOTE, _ENTRY = layout_of(commands.Quote), layout_of(commands.QuoteEntry)
_COMPLEX, _LEG = layout_of(commands.Complex), layout_of(commands.ComplexLeg)


def order_record(
    port: int,
    id: str,
    series: str,
    is_buy: bool,
    cents: int | None,
    qty: int,
    tif: str | None = None,
    capacity: str | None = None,
    peg: str | None = None,
) -> bytes:
    side, price = "buy" if is_buy else "sell", None if cents is None else _dollars(cents)
    return _ORDER.pack((port, id, series, 0, side, qty, price, None, capacity, tif, *[None] * 6, peg, None))


def cancel_record(port: int, id: str, series: str | None) -> bytes:
    return _CANCEL.pack((port, id, series, 0))


def modify_record(port: int, id: str, series: str, cents: int, qty: int) -> bytes:
    return _MODIFY.pack((port, id, series, 0, qty, _dollars(cents), False))


def bulk_record(port: int, id: str, entries: Iterable[tuple[str, bool, int, int]]) -> bytes:
    """Each entry is a series, whether the entry is a bid, its price in cents, and its size."""
    packed = [
        _ENTRY.pack_raw((_packed_series(series), Side.BUY if is_buy else Side.SELL, qty, cents * CENT))
        for series, is_buy, cents, qty in entries
    ]
    return _QUOTE.with_entries(_QUOTE.pack((port, id, None, 0, 0, None, None, None)), packed)


def spread_record(port: int, id: str, legs: Sequence[tuple[str, bool]], cents: int, qty: int) -> bytes:
    """Each leg is a series and whether it is bought, with a ratio of one."""
    head = _COMPLEX.pack((port, id, None, 0, 0, qty, _dollars(cents), *[None] * 7))
    return _COMPLEX.with_entries(head, [_LEG.pack((name, "buy" if is_buy else "sell", 1)) for name, is_buy in legs])


def away_record(series: str, venue: str, bid_cents: int, ask_cents: int, size: int) -> bytes:
    return layout_of(commands.Away).pack((series, venue, _dollars(bid_cents), _dollars(ask_cents), size, size))


def passive_cents(is_buy: bool, ticks: int, middle: int = MIDDLE_CENTS) -> int:
    return middle - ticks if is_buy else middle + ticks


@lru_cache(maxsize=1 << 16)
def _packed_series(name: str) -> object:
    assert SERIES.pack is not None
    return SERIES.pack(name)


def _dollars(cents: int) -> str:
    return f"{cents / 100:.2f}"
