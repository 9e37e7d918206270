"""Whole event lists, with their texts, for the corners of the rules."""

import pytest

from tests.harness import CALL, OTHER, PUT, away, clock, order, outcome


def limits(**values):
    return {"op": "class", "class": "XYZ", "limits": values}


@pytest.mark.parametrize(
    ("market", "command", "text"),
    [
        ([away("1.00", "1.10")], order("a", "o", "buy", 1, "1.61"),
         "fat_finger buy at 1.61 is more than 0.50 above the NBO of 1.10"),
        ([away("200.00")], order("a", "o", "sell", 1, "191.95"),
         "fat_finger sell at 191.95 is more than 8.00 below the NBB of 200.00"),
        ([away("1.00", "6.01")], order("a", "o", "buy", 1),
         "nbbo_width the NBBO of 1.00 to 6.01 is 5.01 wide, more than the 5.00 allowed"),
        ([away("1.00")], order("a", "o", "sell", 1),
         "nbbo_width the NBB is 1.00 and there is no NBO, so the width is infinite"),
        ([away("1.00")], order("a", "o", "buy", 1), "no_market market buy has no NBO to trade against"),
        ([], order("a", "o", "buy", 1, "5.00", PUT), "put_strike buy at 5.00 is at or above the put's strike of 5.00"),
        ([away("4.90", "5.10", PUT)], order("a", "o", "buy", 1, None, PUT),
         "put_strike the NBO of 5.10 is at or above the put's strike of 5.00"),
        ([order("b", "s", "sell", 1, "1.10")],
         order("a", "o", "buy", 1, "1.15", instruction="post_only", on_lock="cancel"),
         "would_remove post_only buy at 1.15 would trade with our offer at 1.10"),
        ([away(None, "0.01")], order("a", "o", "buy", 1, "0.01", instruction="post_only"),
         "would_lock_away post_only buy at 0.01 reaches the away offer of 0.01"),
        ([], order("a", "o", "buy", 1, "3.01"), "bad_price price 3.01 is not a multiple of the tick, 0.05"),
        ([], order("a", "o", "buy", 1, 0), "bad_price price 0.00 is not above 0.00 and at most 999,999.99"),
        ([], order("a", "o", "buy", 1, "1.000001"), "bad_price price '1.000001' has more than four decimals"),
        ([], order("a", "o", "buy", 1_000_000, "1.00"), "bad_qty quantity 1000000 is not from 1 to 999,999"),
        ([], order("a", "o", "buy", 1.5, "1.00"), "bad_qty qty 1.5 must be a whole number from 1 to 999,999"),
        ([], order("a", "o", "buy", 0, "x", "XYZ270115C00999000"), "unknown_series XYZ270115C00999000 is not listed"),
        ([], order("a", "o", "buy", 1, "1", "NEW270115C00100000"), "unknown_series NEW270115C00100000 is not listed"),
        ([], order("a", "o", "buy", 1, "1", tif="gtd"),
         "bad_instruction a gtd or ptd order needs an `expires` that is still to come"),
        ([], order("a", "o", "buy", 1, "1", hidden=True),
         "bad_instruction short sales, peg, offset, hidden, and the tifs "
         "rho, pre, gtx, ptx and ptd are for equities"),
        ([], order("a", "o", "buy", 1, "1", instruction="route"),
         "bad_instruction instruction 'route' must be one of book_only, post_only"),
        ([{"op": "port", "port": "a", "firm": "AAAA", "capacities": ["C"]}], order("a", "o", "buy", 1, "1"),
         "bad_instruction this port may not use capacity F"),
        ([order("a", "o", "buy", 4, "1.00", PUT)], order("a", "o", "buy", 1, "1"),
         "duplicate_id this port has a live order with this id, with 4 left"),
        ([clock("16:00:00")], order("a", "o", "buy", 1, "1"),
         "market_closed orders are taken from 07:30 to the close on trading days"),
        ([clock("2027-01-15T16:00:00")], order("a", "o", "buy", 1, "1"), f"unknown_series {CALL} has expired"),
    ],
)  # fmt: skip
def test_a_rejection_gives_its_reason_and_its_numbers(market, command, text):
    assert outcome(*market, command) == [f"rejected a o {text}"]


def test_an_id_may_be_live_in_two_classes_and_a_cancel_goes_to_the_later():
    both = order("a", "o", "buy", 1, "1.00"), order("a", "o", "buy", 2, "1.00", OTHER)
    assert outcome(*both, {"op": "cancel", "port": "a", "id": "o"}) == ["cancelled a o 2 0 user"]
    assert outcome(*both, {"op": "cancel", "port": "a", "id": "o", "series": PUT}) == ["cancelled a o 1 0 user"]


def test_an_order_for_a_further_firm_of_the_port_is_accepted():
    also = {"op": "port", "port": "a", "firm": "AAAA", "also": ["BBBB"]}
    assert outcome(also, order("a", "o", "buy", 1, "1", firm="BBBB")) == ["accepted a o", "posted a o buy 1.00 1"]


def test_the_width_is_measured_against_the_exact_midpoint():
    tight = limits(width="100%")
    assert outcome(tight, away("0.0001", "0.0004"), order("a", "o", "buy", 1, tif="ioc")) == [
        "rejected a o nbbo_width the NBBO of 0.0001 to 0.0004 is 0.0003 wide, more than the 0.0002 allowed"
    ]
    assert outcome(tight, away("0.0001", "0.0003"), order("a", "o", "buy", 1, tif="ioc")) == [
        "accepted a o",
        "cancelled a o 1 0 ioc",
    ]


def test_a_timer_starts_when_a_follower_first_posts_at_its_drill_through_price():
    held = away("1.00", "1.10"), order("a", "o", "buy", 1, "1.50"), clock("10:00:05"), away("1.00", "2.00")
    assert outcome(*held) == ["posted a o buy 1.20 1"]
    assert outcome(*held, clock("10:00:05.999")) == []
    assert outcome(*held, clock("10:00:06")) == ["cancelled a o 1 0 drill_through"]


def test_a_change_of_the_period_leaves_running_timers_alone():
    held = order("b", "s", "sell", 1, "1.10"), order("a", "o", "buy", 2, "1.50"), limits(drill_through_ms=1)
    assert outcome(*held, clock("10:00:00.999")) == []
    assert outcome(*held, clock("10:00:01")) == ["cancelled a o 1 0 drill_through"]


def test_pro_rata_shares_out_the_largest_quantities_exactly():
    pool = [order("b", f"s{n}", "sell", qty, "1.00") for n, qty in enumerate((999_999, 999_998, 1))]
    assert outcome(*pool, order("a", "o", "buy", 999_999, "1.00")) == [
        "accepted a o",
        "trade 1.00 500000 o s0 a b",
        "trade 1.00 499999 o s1 a b",
    ]


def test_the_close_expires_orders_and_forgets_away_quotes():
    day = away("1.00", "1.10"), order("a", "o", "buy", 1, "1.20"), order("b", "s", "sell", 2, "2.00")
    assert outcome(*day, clock("2027-01-05T10:00:00")) == ["cancelled a o 1 0 expired", "cancelled b s 2 0 expired"]
    assert outcome(*day, clock("2027-01-05T10:00:00"), {"op": "book", "series": CALL}) == ["book [] [] None None"]


def test_a_series_takes_quotes_from_a_limited_number_of_venues():
    full = [away("1.00", venue=f"V{n}") for n in range(32)]
    assert outcome(*full, away("1.01", venue="V0")) == []
    assert outcome(*full, away("1.01", venue="one more")) == [
        f"rejected None None too_many_venues 32 away venues already quote {CALL}"
    ]
    assert outcome(*full, away(venue="V0"), away("1.01", venue="one more")) == []
