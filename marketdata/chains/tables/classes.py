"""Which class a root belongs to."""

import re
from collections.abc import Iterable

from marketdata.chains.tables.document import bare
from strikebook.errors import InputError
from strikebook.symbols import parse_class

# Cboe's newer tables and yfinance frames do not name the underlying's ticker at all.
_INDEX_ROOTS = {
    "SPXW": "SPX",
    "SPXPM": "SPX",
    "SPXQ": "SPX",
    "RUTW": "RUT",
    "RUTQ": "RUT",
    "VIXW": "VIX",
    "NDXP": "NDX",
    "DJXW": "DJX",
}
# What exchanges add to a ticker for weeklies, quarterlies and settlement times.
_ROOT_SUFFIXES = ("", "W", "Q", "P", "PM", "AM")
_INDEX_MARKS = re.compile(r"^(I:|[$^_.])|\.X?$")


def class_name(cell: str) -> str:
    """A ticker without its vendor's marks for an index; empty if it cannot be a class."""
    try:
        return parse_class(_INDEX_MARKS.sub("", bare(cell).upper()).replace(" ", "."))
    except InputError:
        return ""


def default_class(root: str) -> str:
    stem = _unadjusted(root)
    return _INDEX_ROOTS.get(stem, stem)


def choose_class(root: str, tickers: Iterable[str], vouched: bool = False) -> str:
    """The class of a root, given the tickers that its rows name.

    The symbol outranks a ticker that could not be its underlying, unless the file has `vouched` for
    the pair by giving both a root column and an underlying column.
    """
    stem = _unadjusted(root)
    if stem in _INDEX_ROOTS:
        return _INDEX_ROOTS[stem]
    names = [name for name in dict.fromkeys(map(class_name, tickers)) if name]
    for suffix in _ROOT_SUFFIXES:
        for name in names:
            # Short tickers resemble each other by chance: C and CP, M and MP.
            if _letters(name) + suffix == _letters(stem) and (len(name) >= 3 or not suffix):
                return name
    return default_class(names[0]) if vouched and len(names) == 1 else stem


def _unadjusted(root: str) -> str:
    return root[:-1] if len(root) > 1 and root[-1].isdigit() else root


def _letters(name: str) -> str:
    return re.sub(r"[./-]", "", name)
