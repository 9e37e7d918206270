"""A made-up market, for running without a vendor's file. Whole numbers make it alike everywhere."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import isqrt
from typing import NamedTuple
from zlib import crc32

from marketdata.chains.model import Chain, ChainQuote, ChainSnapshot
from marketdata.chains.ticks import tick_at
from strikebook.calendar import trading_day_on_or_before
from strikebook.prices import CENT, DOLLAR
from strikebook.symbols import Symbol


class _Underlying(NamedTuple):
    name: str
    ticks: str
    spot_cents: int
    volatility_percent: int
    strike_step_cents: int
    strikes: int
    expiries: int


_UNDERLYINGS = (
    _Underlying("BROAD", "all_penny", 48_037, 16, 500, 51, 8),
    _Underlying("TECHX", "all_penny", 36_512, 22, 500, 41, 6),
    _Underlying("MEGAX", "nickel", 241_860, 19, 2_500, 35, 6),
    _Underlying("ORCHD", "penny", 18_744, 28, 500, 29, 6),
    _Underlying("VOLTA", "penny", 23_118, 55, 1_000, 25, 5),
    _Underlying("CHIPZ", "penny", 11_263, 45, 500, 21, 5),
    _Underlying("VAULT", "penny", 6_429, 24, 250, 17, 4),
    _Underlying("DRILL", "penny", 4_181, 34, 250, 15, 4),
    _Underlying("TONIC", "nickel", 8_852, 30, 500, 13, 3),
    _Underlying("FERRY", "nickel", 2_736, 38, 250, 11, 3),
    _Underlying("GRAIN", "nickel", 1_419, 42, 100, 9, 2),
    _Underlying("EMBER", "penny", 342, 95, 50, 11, 2),
)
_WEEKS_TO_EXPIRY = (0, 3, 1, 12, 7, 25, 2, 51)  # a class with few expiries takes the first ones
_FRIDAY = 4


def synthetic_chain(day: date) -> Chain:
    return _chain(_UNDERLYINGS, day)


def large_class(day: date) -> Chain:
    """3,712 series in pennies, about as many as SPY has."""
    return _chain([_Underlying("BROAD", "all_penny", 60_037, 16, 100, 232, 8)], day)


def _chain(underlyings: Sequence[_Underlying], day: date) -> Chain:
    classes: dict[str, str] = {}
    quotes: list[ChainQuote] = []
    for underlying in underlyings:
        for symbol in _series(underlying, day):
            classes[str(symbol)] = underlying.name
            quotes.append(_quote(underlying, symbol, day))
    ticks = {underlying.name: underlying.ticks for underlying in underlyings}
    return Chain(classes, ticks, [ChainSnapshot(None, quotes)], day, [])


def _series(underlying: _Underlying, day: date) -> Iterator[Symbol]:
    # Far enough off that a holiday cannot move the first expiry back to `day`.
    earliest = day + timedelta(days=4)
    friday = earliest + timedelta(days=(_FRIDAY - earliest.weekday()) % 7)
    lowest = underlying.spot_cents // underlying.strike_step_cents - underlying.strikes // 2
    for weeks in sorted(_WEEKS_TO_EXPIRY[: underlying.expiries]):
        expiry = trading_day_on_or_before(friday + timedelta(weeks=weeks))
        for step in range(lowest, lowest + underlying.strikes):
            for is_put in (False, True):
                yield Symbol(underlying.name, expiry, is_put, step * underlying.strike_step_cents * CENT)


def _quote(underlying: _Underlying, symbol: Symbol, day: date) -> ChainQuote:
    value = _fair_value(underlying, symbol, day)
    # As on real chains, the dearest series are quoted too wide for a market order.
    half_spread = 6 * DOLLAR if value > 400 * DOLLAR else min(CENT // 2 + value // 100, DOLLAR)
    bid = max(value - half_spread, 0)
    bid -= bid % tick_at(underlying.ticks, bid)
    ask = value + half_spread
    ask += -ask % tick_at(underlying.ticks, ask)
    series = str(symbol)
    bid_lots, ask_lots = divmod(crc32(series.encode()) % 400, 20)
    return ChainQuote(series, bid, ask, 5 * (bid_lots + 1) if bid else 0, 5 * (ask_lots + 1))


def _fair_value(underlying: _Underlying, symbol: Symbol, day: date) -> int:
    """The expected payoff if the underlying ends in a triangular spread about its price today."""
    spot = underlying.spot_cents * CENT
    variance = (spot * underlying.volatility_percent // 100) ** 2 * (symbol.expiry - day).days // 365
    reach = isqrt(6 * variance)
    in_the_money = symbol.strike - spot if symbol.is_put else spot - symbol.strike
    time_value = max(reach - abs(in_the_money), 0) ** 3 // (6 * reach * reach)
    return max(in_the_money, 0) + time_value
