from datetime import date
from decimal import Decimal, localcontext

import pytest

from strikebook import calendar
from strikebook.errors import InputError
from strikebook.messages.limits import DEFAULT_LIMITS, Limits, parse_limits, write_limits
from strikebook.prices import format_price, parse_price
from strikebook.symbols import parse_symbol


@pytest.mark.parametrize(
    ("given", "units"),
    [("1.10", 11000), (0.29, 2900), (3, 30000), (" .5 ", 5000), ("1e2", 1000000), (Decimal("999999.99"), 9999999900)],
)
def test_a_price_is_read_exactly(given, units):
    assert parse_price(given) == units


@pytest.mark.parametrize("given", ["1.00001", "1000000", "NaN", float("inf"), "1_0", "", True, None, "1e" + "9" * 30])
def test_anything_else_is_no_price(given):
    with pytest.raises(InputError, match="price"):
        parse_price(given)


def test_a_programs_decimal_precision_does_not_round_a_price():
    with localcontext(prec=2):
        assert parse_price("1234.5678") == 12345678


def test_a_price_is_written_with_two_to_four_decimals():
    assert [format_price(units) for units in (0, 11000, 11025, -500)] == ["0.00", "1.10", "1.1025", "-0.05"]


@pytest.mark.parametrize("text", ["AAPL  270115C00150000", "aapl270115c00150000", " AAPL270115C00150000 "])
def test_a_symbol_may_be_padded_or_in_any_case(text):
    assert str(parse_symbol(text)) == "AAPL270115C00150000"


def test_an_adjusted_root_belongs_to_the_class_without_its_digit():
    symbol = parse_symbol("AAPL1270115P00000500")
    assert (symbol.adjusted, symbol.default_class, symbol.is_put, symbol.strike) == (True, "AAPL", True, 5000)


@pytest.mark.parametrize("text", ["AAPL", "AAPL270230C00150000", "AAPL270115C00000000", "TOOLONG270115C00150000", 5])
def test_a_bad_symbol_is_refused(text):
    with pytest.raises(InputError):
        parse_symbol(text)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (date(2027, 1, 4), ["2027-01-04T09:30:00.000", "2027-01-04T16:00:00.000"]),
        (date(2027, 7, 6), ["2027-07-06T09:30:00.000", "2027-07-06T16:00:00.000"]),
        (date(2026, 11, 27), ["2026-11-27T09:30:00.000", "2026-11-27T13:00:00.000"]),
        (date(2027, 1, 1), []),
        (date(2027, 1, 3), []),
    ],
)
def test_regular_hours_follow_the_calendar(day, hours):
    assert [calendar.format_time(moment) for moment in calendar.regular_hours(day) if moment] == hours


def test_published_limits_can_be_given_back():
    assert Limits(**parse_limits(write_limits(DEFAULT_LIMITS))) == DEFAULT_LIMITS


@pytest.mark.parametrize(
    ("limits", "error"),
    [
        ({"fat_fingers": "1"}, "unknown limit 'fat_fingers'"),
        ({"drill_through_ms": 3001}, "from 1 to 3,000"),
        ({"drill_through_ms": 0}, "from 1 to 3,000"),
        ({"fat_finger": "-0.10"}, "negative"),
        ({"fat_finger": None}, "not a number"),
        ({"fat_finger": "2000%"}, "from 0 to 1,000"),
        ({"width": {"percent": 5, "min": "2", "max": "1"}}, "min 2.00 is above max 1.00"),
        ({"width": {"min": "2"}}, "has `percent`"),
        ({"fat_finger": [["5", "1"]]}, "last tier"),
        ({"fat_finger": [["5", "1"], ["2", "1"], [None, "1"]]}, "must rise"),
        ({"fat_finger": []}, "1 to 32 pairs"),
    ],
)
def test_a_bad_limit_names_its_cause(limits, error):
    with pytest.raises(InputError, match=error):
        parse_limits(limits)
