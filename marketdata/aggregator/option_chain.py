"""The admin socket's `market`: an expiry's series with our quotes beside the NBBO, and the ladder of one of them."""

from typing import Any

from marketdata.aggregator.market_view import MarketView
from marketdata.depth import views
from strikebook.errors import InputError
from strikebook.messages import codes
from strikebook.messages.codes import Side, Status
from strikebook.messages.fields import from_word, series_of
from strikebook.prices import format_price

MAX_LEVELS = 50  # of each side of a ladder
_SHARES = codes.CONTRACT_EQUITY // codes.CONTRACT_EXPIRY


def option_chain(market: MarketView, name: str, expiry: str | None, series: str | None) -> dict[str, Any]:
    """With no expiry, that of the series, or the nearest."""
    if market.mirror is None:
        raise InputError("the books can be seen only with depth, and the configuration turns that off")
    if (books := market.books_of(name)) is None:
        raise InputError(f"class {name} has not reached the aggregator yet")
    expiries = {_date(yymmdd): yymmdd for yymmdd in sorted(views.expiries(market.mirror, books))}
    if expiry is not None and expiry not in expiries:
        raise InputError(f"class {name} has no expiry {expiry}; it has {', '.join(filter(None, expiries)) or 'none'}")
    if expiry is None:
        named = (each for each, yymmdd in expiries.items() if series and series[-15:-9] == f"{yymmdd:06}")
        expiry = next(named, next(iter(expiries), None))
    rows = sorted(views.series_of_expiry(market.mirror, books, expiries[expiry]), key=_by_strike) if expiries else []
    ladders = [_ladder(series, row[3]) for row in rows if series and series_of(*row[:2]) == series]
    status = views.status_of(books)
    return {
        "class": name,
        "status": Status(status).name.lower() if status else None,
        "expiries": list(filter(None, expiries)),
        "expiry": expiry,
        "series": [_quotes(*row) for row in rows],
        "ladder": ladders[0] if ladders else None,
    }


def _date(yymmdd: int) -> str | None:
    return None if yymmdd == _SHARES else f"20{yymmdd // 10_000:02}-{yymmdd // 100 % 100:02}-{yymmdd % 100:02}"


def _by_strike(row: tuple[Any, ...]) -> tuple[int, int, int]:
    return row[1] % codes.CONTRACT_PUT, row[0], row[1]


def _quotes(root: int, contract: int, nbbo: tuple[int, ...], shown: dict[int, int]) -> dict[str, Any]:
    bid, ask = (max((key for key in shown if key * side > 0), default=0) for side in Side)
    is_option = contract != codes.CONTRACT_EQUITY
    return {
        "series": series_of(root, contract),
        "root": from_word(root),
        "strike": _price(contract % codes.CONTRACT_PUT * codes.STRIKE_UNIT),
        "right": ("put" if contract // codes.CONTRACT_PUT % 10 else "call") if is_option else None,
        "nbb": _price(nbbo[0]),
        "nbb_qty": nbbo[1],
        "nbo": _price(nbbo[2]),
        "nbo_qty": nbbo[3],
        "bid": _price(bid),
        "bid_qty": shown.get(bid, 0),
        "ask": _price(ask),
        "ask_qty": shown.get(ask, 0),
    }


def _ladder(series: str, shown: dict[int, int]) -> dict[str, Any]:
    best_first = sorted(shown, reverse=True)
    bids, asks = ([key for key in best_first if key * side > 0][:MAX_LEVELS] for side in Side)
    return {
        "series": series,
        **{name: [[_price(key), shown[key]] for key in keys] for name, keys in (("bids", bids), ("asks", asks))},
    }


def _price(signed: int) -> str | None:
    return format_price(abs(signed)) if signed else None
