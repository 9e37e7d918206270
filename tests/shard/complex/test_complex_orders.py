"""Whole event lists for section 10."""

import pytest

from tests.harness import CALL, MAKER, OTHER, PUT, SET_UP, away, clock, order, outcome, quote, spread

HIGH = "XYZ270115C00105000"
MORE = [f"XYZ270115C00{strike}000" for strike in (110, 115)]
VERTICAL = (CALL, "buy", 1), (HIGH, "sell", 1)
REVERSED = (HIGH, "buy", 1), (CALL, "sell", 1)
LISTED = [*SET_UP, *MAKER, *({"op": "series", "series": series} for series in (HIGH, *MORE))]
# The vertical is 0.36 bid, and offered at 0.50.
MARKET = [
    quote("m", "q", ("buy", 9, "1.00"), ("sell", 9, "1.10"), ("buy", 9, "0.60", HIGH), ("sell", 9, "0.64", HIGH)),
]


def last(*commands):
    return outcome(*commands, set_up=LISTED)


def limits(**values):
    return {"op": "class", "class": "XYZ", "limits": values}


@pytest.mark.parametrize(
    ("legs", "fields", "text"),
    [
        ([*VERTICAL, (CALL, "sell", 1)], {}, "bad_instruction leg 3 has the series of an earlier one"),
        ([(CALL, "buy", 1), (OTHER, "buy", 1)], {}, "bad_instruction leg 2 is of another class than the first"),
        ([(CALL, "buy", 2), (HIGH, "sell", 7)], {}, "bad_instruction ratios of 7:2 are past 3:1"),
        ([*VERTICAL, *((each, "buy", 1) for each in (PUT, *MORE))], {},
         "bad_instruction a package has 2 to 4 legs, not 5"),
        (VERTICAL[:1], {}, "bad_instruction a package has 2 to 4 legs, not 1"),
        ([], {}, "bad_instruction a package has 2 to 4 legs, not 0"),
        ([(CALL, "buy", 0), (HIGH, "sell", 1)], {}, "bad_instruction ratio 0 is not from 1 to 99 in lowest terms"),
        ([(CALL, "buy", 1), ("XYZ270115C00999000", "buy", 1)], {}, "unknown_series XYZ270115C00999000 is not listed"),
        ([(CALL, "buy", 1), (HIGH, "sell", 3)], {"qty": 400_000},
         "bad_qty a leg of 1200000 contracts is more than 999,999"),
        (VERTICAL, {"price": "0.405"}, "bad_price net price 0.405 is not in pennies, and within 999,999.99 of zero"),
        (VERTICAL, {"price": "1.01"}, "fat_finger net price 1.01 is more than 0.50 above the synthetic offer of 0.50"),
        (REVERSED, {"price": "0.15"}, "fat_finger net price 0.15 is more than 0.50 above the synthetic offer of -0.36"),
        (VERTICAL, {"drill_through": "-1"},
         "bad_instruction drill_through must be an amount or a percentage, and not negative"),
        (VERTICAL, {"quote": True}, "not_appointed a complex quote needs capacity M or an appointment in the class"),
        ([(CALL, "buy", 1), (PUT, "buy", 1)], {"price": None},
         "no_market the package has no synthetic offer, and no order to trade against"),
    ],
)  # fmt: skip
def test_a_rejection_gives_its_cause(legs, fields, text):
    assert last(*MARKET, spread("a", "o", 1, "0.40", *legs) | fields) == [f"rejected a o {text}"]


def test_every_way_of_writing_a_package_meets_in_one_book():
    doubled = spread("b", "s", 2, "-0.80", (HIGH, "buy", 2), (CALL, "sell", 2))
    assert last(*MARKET, doubled) == ["accepted b s", "posted b s -0.80 2"]
    assert last(*MARKET, doubled, spread("a", "o", 5, "0.42", *VERTICAL)) == [
        "accepted a o",
        "trade 1.02 4 o s a b",
        "trade 0.62 4 s o b a",
        "posted a o 0.42 1",
    ]
    part = spread("a", "o", 1, "0.40", *VERTICAL)
    assert last(*MARKET, doubled, part, {"op": "cancel", "port": "b", "id": "s"}) == ["cancelled b s 2 0 user"]


def test_at_one_net_price_customers_on_the_legs_go_first_then_the_complex_book_then_the_other_legs():
    book = *MARKET, order("b", "cust", "sell", 2, "1.10", capacity="C"), spread("b", "s", 3, "-0.50", *REVERSED)
    assert last(*book, spread("a", "o", 6, "0.50", *VERTICAL)) == [
        "accepted a o",
        *("trade 1.10 2 o cust a b", "trade 0.60 2 q o m a"),
        *("trade 1.10 3 o s a b", "trade 0.60 3 s o b a"),
        *("trade 1.10 1 o q a m", "trade 0.60 1 q o m a"),
    ]


def test_orders_with_no_valid_leg_prices_rest_crossed_and_trade_once_there_are_some():
    tight = [
        order("b", f"{side}{price}", side, 1, price, series, capacity="C")
        for series, prices in ((CALL, ("1.00", "1.01")), (HIGH, ("0.60", "0.61")))
        for side, price in zip(("buy", "sell"), prices, strict=True)
    ]
    crossed = *tight, spread("b", "s", 1, "-0.40", *REVERSED), spread("a", "o", 1, "0.40", *VERTICAL)
    assert last(*crossed) == ["accepted a o", "posted a o 0.40 1"]
    assert last(*crossed, {"op": "cancel", "port": "b", "id": "sell1.01"}) == [
        "cancelled b sell1.01 1 0 user",
        "trade 1.01 1 o s a b",
        "trade 0.61 1 s o b a",
    ]


def test_legging_stops_at_the_away_market_and_goes_on_when_that_moves():
    held = *MARKET, away("1.00", "1.09"), spread("a", "o", 2, "0.50", *VERTICAL)
    assert last(*held) == ["accepted a o", "posted a o 0.50 2"]
    assert last(*held, away("1.00", "1.10")) == ["trade 1.10 2 o q a m", "trade 0.60 2 q o m a"]


def test_legging_stops_where_a_best_price_holds_too_little_for_one_package():
    deeper = order("b", "deep", "buy", 50, "0.59", HIGH)
    assert last(*MARKET, deeper, spread("a", "o", 9, "-0.05", (CALL, "buy", 1), (HIGH, "sell", 2), tif="ioc")) == [
        "accepted a o",
        "trade 1.10 4 o q a m",
        "trade 0.60 8 q o m a",
        "cancelled a o 5 0 ioc",
    ]


def test_drill_through_holds_a_market_order_and_its_own_buffer_widens_that():
    deeper = *MARKET, order("b", "far", "sell", 9, "1.20"), order("b", "bid", "buy", 9, "0.60", HIGH)
    market = spread("a", "o", 10, None, *VERTICAL)
    assert last(*deeper, market)[-1] == "posted a o 0.52 1"
    assert last(*deeper, market, clock("10:00:01")) == ["cancelled a o 1 0 drill_through"]
    for buffer in ("0.10", "20%"):
        assert last(*deeper, market | {"drill_through": buffer})[-2] == "trade 1.20 1 o far a b"
    assert (
        last(limits(price_levels=1), *deeper, market | {"drill_through": "9"})[-1] == "cancelled a o 1 0 price_levels"
    )


def test_fill_or_kill_counts_the_complex_book_and_the_legs_together():
    book = *MARKET, spread("b", "s", 3, "-0.45", *REVERSED)
    assert last(*book, spread("a", "o", 13, "0.50", *VERTICAL, tif="fok")) == ["accepted a o", "cancelled a o 13 0 fok"]
    assert len(last(*book, spread("a", "o", 12, "0.50", *VERTICAL, tif="fok"))) == 5


def test_a_modify_keeps_its_place_or_enters_again():
    resting = *MARKET, spread("a", "1", 5, "-0.45", *REVERSED), spread("a", "2", 5, "-0.45", *REVERSED)
    modify = {"op": "modify", "port": "a", "id": "1", "qty": 4, "price": "-0.45"}
    assert last(*resting, modify) == ["accepted a 1", "posted a 1 -0.45 4"]
    assert last(*resting, modify | {"price": "-0.36"}) == [
        "accepted a 1",
        "trade 1.00 4 q 1 m a",
        "trade 0.64 4 1 q a m",
    ]
    assert last(*resting, modify | {"price": "0.50", "cancel_on_reject": True})[1:] == [
        "cancelled a 1 5 0 update_rejected"
    ]


def test_a_halt_queues_them_and_the_close_keeps_only_gtc():
    halted = *MARKET, {"op": "halt", "class": "XYZ"}, spread("a", "o", 1, "0.50", *VERTICAL)
    assert last(*halted) == ["accepted a o"]
    assert last(*halted, {"op": "resume", "class": "XYZ"})[4:] == ["trade 1.10 1 o q a m", "trade 0.60 1 q o m a"]
    overnight = spread("a", "day", 1, "0.40", *VERTICAL), spread("a", "gtc", 2, "0.40", *VERTICAL, tif="gtc")
    assert last(*overnight, clock("2027-01-05T09:30:00")) == ["cancelled a day 1 0 expired", "posted a gtc 0.40 2"]
    assert last(*overnight, clock("2027-01-15T10:00:00"), clock("2027-01-15T16:00:00")) == [
        "cancelled a gtc 2 0 expired"
    ]


@pytest.mark.parametrize(
    ("modifier", "events"),
    [
        ("MCN", ["cancelled a o 3 0 mtp"]),
        ("MCO", ["cancelled a own 3 0 mtp", "trade 1.10 3 o q a m", "trade 0.60 6 q o m a"]),
        ("MDC", ["cancelled a own 3 0 mtp", "cancelled a o 2 1 mtp", "trade 1.10 1 o q a m", "trade 0.60 2 q o m a"]),
    ],
)
def test_match_trade_prevention_on_a_leg_never_leaves_the_other_leg_alone(modifier, events):
    own = order("a", "own", "buy", 3, "0.60", HIGH, mtp="MCN")
    ratio = spread("a", "o", 3, "-0.10", (CALL, "buy", 1), (HIGH, "sell", 2), mtp=modifier)
    assert last(*MARKET, own, ratio) == ["accepted a o", *events]


def test_the_risk_monitor_counts_every_leg_and_lets_the_package_finish():
    limit = {"op": "risk", "firm": "AAAA", "class": "XYZ", "volume": 18}
    assert last(*MARKET, limit, spread("a", "o", 10, "0.50", *VERTICAL)) == [
        "accepted a o",
        "trade 1.10 9 o q a m",
        "trade 0.60 9 q o m a",
        "posted a o 0.50 1",
        "cancelled a o 1 0 risk_tripped",
    ]


def test_of_two_packages_that_want_one_offer_the_older_order_gets_it():
    bids = order("b", "1", "buy", 9, "0.60", HIGH), order("b", "2", "buy", 9, "0.30", MORE[0])
    older, newer = (
        spread("a", "old", 1, "0.80", VERTICAL[0], (MORE[0], "sell", 1)),
        spread("a", "new", 1, "0.50", *VERTICAL),
    )
    first = spread("a", "far", 1, "0.01", *VERTICAL)
    assert last(*bids, first, older, newer, order("b", "s", "sell", 1, "1.10"))[2:] == [
        "trade 1.10 1 old s a b",
        "trade 0.30 1 2 old b a",
    ]


def test_a_trip_that_cancels_the_first_order_of_a_package_leaves_the_second_its_turn():
    other = (MORE[0], "buy", 1), (MORE[1], "sell", 1)
    resting = [
        {"op": "risk", "firm": "AAAA", "class": "XYZ", "count": 1},
        quote("m", "bids", ("buy", 9, "0.60", HIGH), ("buy", 9, "0.60", MORE[1])),
        spread("a", "trips", 1, "0.50", *VERTICAL),
        *(spread(port, id, 1, "0.50", *other) for port, id in (("a", "first"), ("b", "second"))),
    ]
    assert last(*resting, quote("m", "q", ("sell", 9, "1.10"), ("sell", 9, "1.10", MORE[0])))[5:] == [
        "cancelled a first 1 0 risk_tripped",
        "trade 1.10 1 second q b m",
        "trade 0.60 1 bids second m b",
    ]


def test_a_common_factor_does_not_widen_the_fat_finger_buffer():
    assert last(*MARKET, spread("a", "o", 1, "6.10", (CALL, "buy", 10), (HIGH, "sell", 10))) == [
        "rejected a o fat_finger net price 6.10 is more than 1.00 above the synthetic offer of 5.00"
    ]
