"""The calendar's corners."""

import pytest

from tests.harness import away, clock, order, outcome

LATER = "XYZ281215C00100000"
CLOSED = "rejected a o market_closed orders are taken from 07:30 to the close on trading days"
NOT_OPEN = "rejected a o market_closed an ioc or fok order cannot wait for the opening"
TRADING = "cancelled a o 1 0 ioc"


@pytest.mark.parametrize(
    ("at", "last_event"),
    [
        ("2027-01-05T07:29:59.999", CLOSED),
        ("2027-01-05T07:30:00", NOT_OPEN),
        ("2027-01-09T10:00:00", CLOSED),  # Saturday
        ("2027-01-18T10:00:00", CLOSED),  # Martin Luther King Day
        ("2027-03-15T13:29:59+00:00", NOT_OPEN),  # summer time has begun
        ("2027-03-15T13:30:00+00:00", TRADING),
        ("2027-11-08T14:29:59+00:00", NOT_OPEN),  # and ended
        ("2027-11-08T20:59:59+00:00", TRADING),
        ("2027-11-26T12:59:59", TRADING),  # a half day
        ("2027-11-26T13:00:00", CLOSED),
    ],
)
def test_the_hours_follow_the_calendar(at, last_event):
    listed = {"op": "series", "series": LATER}
    assert outcome(listed, clock(at), order("a", "o", "buy", 1, "1.00", LATER, tif="ioc"))[-1] == last_event


@pytest.mark.parametrize(("day", "hour"), [("2027-01-05", 16), ("2027-11-26", 13)])
def test_a_class_may_close_a_quarter_of_an_hour_later(day, hour):
    late = "LATE281215C00100000"
    resting = [
        {"op": "class", "class": "LATE", "close": "16:15"},
        {"op": "series", "series": late},
        clock(f"{day}T10:00:00"),
        order("a", "o", "buy", 1, "1.00", late),
    ]
    assert outcome(*resting, clock(f"{day}T{hour}:14:59")) == []
    assert outcome(*resting, clock(f"{day}T{hour}:15:00")) == ["cancelled a o 1 0 expired"]


def test_a_gtc_order_waits_over_a_long_weekend_and_joins_the_opening():
    friday = {"op": "series", "series": LATER}, clock("2027-01-15T10:00:00")
    waiting = *friday, order("a", "o", "buy", 3, "1.00", LATER, tif="gtc")
    assert outcome(*waiting, clock("2027-01-19T09:29:59")) == []
    queued = clock("2027-01-19T08:00:00"), order("b", "s", "sell", 1, "1.00", LATER)
    assert outcome(*waiting, *queued, clock("2027-01-19T09:30:00")) == ["trade 1.00 1 o s a b", "posted a o buy 1.00 2"]


def test_expiry_cancels_even_what_is_good_for_longer():
    lasting = (
        order("a", "c", "buy", 1, "1.00", tif="gtc"),
        order("a", "d", "buy", 2, "1", tif="gtd", expires="2027-06-01"),
    )
    assert outcome(*lasting, clock("2027-01-15T15:59:59"), clock("2027-01-15T16:00:00")) == [
        "cancelled a c 1 0 expired",
        "cancelled a d 2 0 expired",
    ]


def test_the_closing_nbbo_is_the_next_mornings_reference():
    assert outcome(away("1.00", "1.11"), clock("2027-01-05T08:00:00"), order("a", "o", "buy", 1, "2.56")) == [
        "rejected a o fat_finger buy at 2.56 is more than 1.50 above the closing midpoint of 1.055"
    ]


def test_match_trade_prevention_leaves_alone_what_would_not_meet_in_the_cross():
    queued = [
        clock("2027-01-05T09:00:00"),
        order("b", "better", "sell", 10, "0.95"),
        order("a", "s", "sell", 5, "1.00", mtp="MCB"),
        order("a", "o", "buy", 3, "1.00", mtp="MCB"),
    ]
    assert outcome(*queued, clock("2027-01-05T09:30:00"))[0] == "trade 0.95 3 o better a b"


def test_a_long_line_of_own_orders_is_cleared_from_the_cross():
    own = [order("a", f"s{n}", "sell", 1, "1.00", mtp="MCO") for n in range(40)]
    queued = clock("2027-01-05T09:00:00"), *own, order("a", "o", "buy", 1, "1.00", mtp="MCO")
    assert outcome(*queued, clock("2027-01-05T09:30:00")) == [
        *(f"cancelled a s{n} 1 0 mtp" for n in range(40)),
        "posted a o buy 1.00 1",
    ]


def test_a_queued_market_order_is_held_to_its_firms_notional_at_the_opening():
    queued = (
        clock("2027-01-05T09:00:00"),
        {"op": "risk", "firm": "AAAA", "max_notional": 100},
        order("a", "o", "buy", 5),
    )
    assert outcome(*queued, away("1.00", "1.10"), clock("2027-01-05T09:30:00")) == ["cancelled a o 5 0 max_notional"]


def test_a_halt_does_not_loosen_a_drill_through_price():
    held = order("b", "s", "sell", 1, "1.00"), order("b", "t", "sell", 9, "1.40"), order("a", "o", "buy", 5, "1.40")
    assert outcome(*held, {"op": "halt", "class": "XYZ"}, {"op": "resume", "class": "XYZ"}) == [
        "posted b t sell 1.40 9",
        "posted a o buy 1.10 4",
    ]
