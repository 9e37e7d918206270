"""Inferring a class's tick table from its quotes."""

from collections import Counter, defaultdict

from marketdata.chains.model import ChainSnapshot
from strikebook.prices import CENT, DOLLAR

_BREAK = 3 * DOLLAR
# Coarsest first: the tick below 3.00, and the tick from there.
_TABLES = {"nickel": (5 * CENT, 10 * CENT), "penny": (CENT, 5 * CENT), "all_penny": (CENT, CENT)}
# Real files hold the odd stale or mistyped price, which should not decide for a whole class.
_PRICES_PER_STRAY = 100


def tick_at(table: str, price: int) -> int:
    return _TABLES[table][price >= _BREAK]


def infer_ticks(classes: dict[str, str], tape: list[ChainSnapshot]) -> dict[str, str]:
    prices: defaultdict[str, list[int]] = defaultdict(list)
    for snapshot in tape:
        for series, bid, ask, _, _ in snapshot.quotes:
            prices[classes[series]] += (bid, ask)
    return {name: _coarsest_fit(Counter(quoted)) for name, quoted in prices.items()}


def _coarsest_fit(prices: Counter[int]) -> str:
    # A fraction of a cent is on no table, so it speaks for none.
    counts = {price: count for price, count in prices.items() if price and price % CENT == 0}
    if not counts:
        return "penny"
    allowed = sum(counts.values()) // _PRICES_PER_STRAY
    return next(
        table
        for table in _TABLES
        if sum(count for price, count in counts.items() if price % tick_at(table, price)) <= allowed
    )
