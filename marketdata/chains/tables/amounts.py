"""Prices and sizes, as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction

from marketdata.chains.tables.document import clean
from strikebook.errors import InputError, brief
from strikebook.prices import CENT, DOLLAR, MAX_PRICE

MAX_QTY = 999_999
DEFAULT_QTY = 10

_MAX_CHARS = 80
_DRESSING = re.compile(r"^(US\$|USD|\$)|(USD|\$)$|(?<=\d)[ '\u2019\xa0\u202f](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?([eE][+-]?\d\d?)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def find_decimal_mark(cells: Iterable[str], implied: str | None) -> str | None:
    """The mark of nine in ten of the numbers that can be read only one way."""
    votes = Counter(marks[0] for cell in cells if len(marks := _possible_marks(_undress(cell))) == 1)
    if not votes:
        return implied
    mark, count = votes.most_common(1)[0]
    return mark if count * 10 >= votes.total() * 9 else None


def parse_amount(cell: str, name: str, decimal_mark: str | None) -> int:
    """A bid, an ask or a strike in 1/10,000 dollar; zero where the cell holds none."""
    exact = _parse_number(cell, name, decimal_mark) * DOLLAR
    if exact < 0:
        raise InputError(f"{name} {brief(cell)} is negative")
    if exact > MAX_PRICE:
        raise InputError(f"{name} {brief(cell)} is beyond 999,999.99")
    if exact.denominator == 1:
        return exact.numerator
    # Vendors pass prices through 32-bit floats, which are good to one part in 2**23.
    noise = max(exact / 2**23, Fraction(1, 100))
    for step in (CENT, 1):
        nearest = round(exact / step) * step
        if abs(exact - nearest) <= noise:
            return nearest
    raise InputError(f"{name} {brief(cell)} has more than four decimals")


def parse_size(cell: str, decimal_mark: str | None) -> int:
    """The size that goes with a price. A quote is worth keeping without one."""
    try:
        size = int(_parse_number(cell, "size", decimal_mark))
    except InputError:
        return DEFAULT_QTY
    return min(size, MAX_QTY) if size > 0 else DEFAULT_QTY


def _parse_number(cell: str, name: str, decimal_mark: str | None) -> Fraction:
    text = _undress(cell)
    if not text:
        return Fraction(0)
    marks = _possible_marks(text)
    if not marks:
        raise InputError(f"{name} {brief(cell)} is not a number")
    mark = decimal_mark if len(marks) == 2 and _EITHER_WAY.fullmatch(text) else marks[0]
    if mark is None:
        raise InputError(f"{name} {brief(cell)} may have decimals or thousands; write it with two decimals")
    return Fraction(text.replace("," if mark == "." else ".", "").replace(",", "."))


def _undress(cell: str) -> str:
    """Drop the currency, and spaces between thousands. Accountants write zero as `$ -`."""
    return clean(_DRESSING.sub("", clean(cell))).replace("\u2212", "-")


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, form in _FORMS.items() if len(text) <= _MAX_CHARS and form.fullmatch(text)]
