"""Whole event lists for section 12."""

import pytest

from strikebook import InputError
from tests.harness import MAKER, SET_UP, away, clock, order, outcome, quote, spread

STOCK = {"op": "class", "class": "ACME", "kind": "equity"}
BREAKER = {"op": "short_sale_breaker", "class": "ACME", "on": True}
BOOK = {"op": "book", "series": "ACME"}
BEHIND = {"peg": "primary", "offset": "-0.01"}


def last(*commands):
    return outcome(*commands, set_up=[*SET_UP, *MAKER, STOCK])


def shares(port, id, side, qty, price=None, **more):
    return order(port, id, side, qty, price, "ACME", **more)


def market(bid="10.00", ask="10.10", venue="NYSE"):
    return away(bid, ask, "ACME", venue)


@pytest.mark.parametrize(
    ("before", "command", "text"),
    [
        ([], shares("a", "o", "buy", 1, "1.005"), "bad_price price 1.005 is not a multiple of the tick, 0.01"),
        ([], shares("a", "o", "buy", 1), "no_market market buy has no NBO to trade against"),
        ([], shares("a", "o", "buy", 1, "9", **BEHIND),
         "no_market there is no NBB that a buy with offset -0.01 can peg to"),
        ([], shares("a", "o", "buy", 1, "9", offset="-0.01"), "bad_instruction only a pegged order has an offset"),
        ([market()], shares("a", "o", "sell", 1, "9", **BEHIND),
         "bad_instruction a displayed sell with offset -0.01 would improve on the NBO"),
        ([market()], shares("a", "o", "buy", 1, "9", peg="primary", offset="-0.005"),
         "bad_price offset -0.005 is not from one tick, 0.01, to 999,999.99"),
        ([market()], shares("a", "o", "buy", 1, "9", tif="ioc", **BEHIND),
         "peg_tif a displayed peg with an offset must be rho, or day in regular hours"),
        ([], shares("a", "o", "buy", 1, "9", tif="gtc"),
         "bad_instruction bulk messages, complex orders and gtc are for options"),
        ([], spread("a", "o", 1, "1", ("ACME", "buy", 1), ("ACME", "buy", 1)),
         "bad_instruction bulk messages, complex orders and gtc are for options"),
        ([clock("16:00:00")], shares("a", "o", "buy", 1, "9"),
         "market_closed the hours of this time in force are over for today"),
        ([clock("16:00:00"), market()], shares("a", "o", "buy", 1),
         "market_closed a market order is taken only in regular hours"),
        ([clock("20:00:00")], shares("a", "o", "buy", 1, "9", tif="gtx"),
         "market_closed equity orders are taken from 06:00 to 20:00 on trading days"),
        ([{"op": "risk", "firm": "AAAA", "max_notional": 999}], shares("a", "o", "buy", 100, "10"),
         "max_notional a notional of 1000.00 is more than the firm's max_notional of 999.00"),
    ],
)  # fmt: skip
def test_a_rejection_gives_its_cause(before, command, text):
    assert last(*before, command) == [f"rejected a o {text}"]


def test_an_equity_takes_no_bulk_message_and_none_of_the_options_protections():
    assert last(quote("m", "q", ("buy", 1, "1.00", "ACME")))[0].startswith("rejected m q bad_instruction")
    offers = shares("b", "1", "sell", 1, "0.9999"), shares("b", "2", "sell", 1, "50.00")
    assert last(*offers, shares("a", "o", "buy", 2, "99.00"))[1:] == ["trade 0.9999 1 o 1 a b", "trade 50.00 1 o 2 a b"]


@pytest.mark.parametrize(
    "command",
    [
        STOCK | {"ticks": "nickel"},
        STOCK | {"class": "XYZ"},
        BREAKER | {"class": "XYZ"},
        BREAKER | {"on": "yes"},
        {"op": "series", "series": "ACME270115C00100000"},
    ],
)
def test_a_set_up_that_mixes_the_kinds_is_refused(command):
    with pytest.raises(InputError, match="line 12: "):
        last(command)


@pytest.mark.parametrize(
    ("tif", "begins", "ends"),
    [
        *(("day", "07:00", "16:00"), ("rho", "09:30", "16:00"), ("pre", "08:00", "16:00")),
        *(("gtx", "07:00", "20:00"), ("ptx", "08:00", "20:00"), ("gtd", "07:00", "17:30"), ("ptd", "08:00", "17:30")),
    ],
)
def test_each_time_in_force_has_its_hours(tif, begins, ends):
    def at(time, just_before=False):
        hour, minute = divmod(int(time[:2]) * 60 + int(time[3:]) - just_before, 60)
        return clock(f"2027-01-05T{hour:02d}:{minute:02d}:{59.999 * just_before:06.3f}")

    expires = {"expires": "2027-01-05T17:30:00"} if tif.endswith("d") else {}
    waiting = at("06:00"), shares("a", "o", "buy", 5, "10.00", tif=tif, **expires), at(begins, True)
    assert last(*waiting) == []
    assert last(*waiting, at(begins)) == ["posted a o buy 10.00 5"]
    assert last(*waiting, at(ends, True), at(ends)) == ["cancelled a o 5 0 expired"]


def test_nothing_outlives_the_evening_not_even_an_away_quote():
    day = market(), shares("a", "o", "buy", 5, "9.00", tif="gtd", expires="2027-02-01")
    assert last(*day, clock("20:00:00")) == ["cancelled a o 5 0 expired"]
    assert last(*day, clock("19:59:59"), BOOK) == ["book [['9.00', 5]] [] 10.00 10.10"]
    assert last(*day, clock("20:00:00"), BOOK) == ["book [] [] None None"]


def test_a_market_order_is_ioc_within_its_collar():
    offers = [shares("b", price, "sell", 1, price) for price in ("20.00", "21.00", "21.01")]
    assert last(*offers, shares("a", "o", "buy", 3))[2:] == ["trade 21.00 1 o 21.00 a b", "cancelled a o 1 0 ioc"]


def test_a_hidden_order_is_no_part_of_the_nbbo_and_ranks_behind_at_its_price():
    bids = [
        shares("b", id, "buy", 1, price, hidden=id != "shown")
        for id, price in (("old", "10.00"), ("shown", "10.00"), ("best", "10.01"))
    ]
    assert last(*bids, BOOK) == ["book [['10.00', 1]] [] 10.00 None"]
    assert [line.split()[3] for line in last(*bids, shares("a", "o", "sell", 3, "10.00", tif="fok"))[1:]] == [
        "best",
        "shown",
        "old",
    ]


def test_a_hidden_bid_may_lock_the_away_offer_and_a_displayed_one_may_not():
    bids = market(), shares("a", "h", "buy", 1, "10.20", hidden=True), shares("a", "d", "buy", 1, "10.20")
    assert last(*bids[:2])[1:] + last(*bids)[1:] == ["posted a h buy 10.10 1", "posted a d buy 10.09 1"]
    assert last(*bids, market(ask="10.05")) == ["posted a h buy 10.05 1"]
    assert last(*bids, market(ask="10.30")) == ["posted a h buy 10.20 1", "posted a d buy 10.20 1"]


def test_a_buy_trades_no_higher_than_the_away_offer():
    offers = shares("b", "1", "sell", 1, "10.10"), shares("b", "2", "sell", 1, "10.11")
    assert last(market(), *offers, shares("a", "o", "buy", 2, "10.20"))[1:] == [
        "trade 10.10 1 o 1 a b",
        "posted a o buy 10.09 1",
    ]


def test_our_own_pegs_on_both_sides_do_not_meet_when_the_market_jumps():
    pegs = market(), shares("a", "bid", "buy", 1, peg="primary"), shares("b", "ask", "sell", 1, peg="primary")
    assert last(*pegs, market("10.20", "10.30")) == ["posted b ask sell 10.30 1", "posted a bid buy 10.20 1"]


def test_a_peg_follows_our_own_unpegged_bid_and_loses_its_place_with_each_move():
    pegged = market(), shares("a", "peg", "buy", 1, "11.00", peg="primary"), shares("b", "bid", "buy", 1, "10.05")
    assert last(*pegged)[2:] == ["posted a peg buy 10.05 1"]
    assert last(*pegged, shares("m", "s", "sell", 1, "10.05"))[1:] == [
        "trade 10.05 1 bid s b m",
        "posted a peg buy 10.00 1",
    ]


def test_a_short_sale_follows_the_nbb_while_the_breaker_is_on():
    short = market(), BREAKER, shares("a", "o", "short", 1, "9.00")
    assert last(*short, market("10.03")) == ["posted a o sell 10.04 1"]
    assert last(*short, market("9.50")) == ["posted a o sell 9.51 1"]
    hidden_bid = shares("b", "h", "buy", 1, "10.00", hidden=True)
    assert last(*short, hidden_bid, market("9.50"))[0] == "trade 10.00 1 h o b a"
    assert last(*short, market(None), BREAKER | {"on": False}, market(), BREAKER) == ["posted a o sell 10.01 1"]


def test_a_halt_ends_with_no_cross():
    halted = {"op": "halt", "class": "ACME"}, shares("a", "b", "buy", 1, "10.10"), shares("b", "s", "sell", 1, "10.00")
    assert last(*halted, {"op": "resume", "class": "ACME"}) == ["posted a b buy 10.10 1", "trade 10.10 1 b s a b"]


def walk(at, **peg):
    """A 10.00 bid is withdrawn, and an away venue pegs a cent behind whatever we show. Return our bids and the rest."""
    script = [clock(at), market(), shares("a", "peg", "buy", 100, "11.00", **BEHIND, **peg)]
    told = last(*script)[-1:]
    for step in range(3):
        if told[-1].startswith("posted"):
            script.append(market(f"{float(told[-1].split()[4]) - 0.01:.2f}", venue="PEGS"))
            script += [market(None)] * (step == 0)
            told += last(*script)
    return told


def test_two_displayed_pegs_walk_each_other_down_in_regular_hours_and_the_operator_is_told():
    assert walk("15:00:00") == [
        "posted a peg buy 9.99 100",  # and theirs is at 9.98
        "posted a peg buy 9.97 100",
        "posted a peg buy 9.95 100",
        "alert pegs are walking the bid of ACME down: from 9.99 to 9.94 in 3 steps, "
        "with an away venue just behind ours at each",
        "posted a peg buy 9.93 100",
    ]


def test_after_the_close_such_a_peg_is_gone_and_cannot_be_entered():
    assert last(market(), shares("a", "peg", "buy", 100, "11.00", **BEHIND), clock("16:00:00")) == [
        "cancelled a peg 100 0 expired"
    ]
    reasons = {tif: walk("16:00:00", tif=tif)[0].split()[3] for tif in ("day", "gtx", "ptx", "rho")}
    assert reasons == {"day": "peg_tif", "gtx": "peg_tif", "ptx": "peg_tif", "rho": "market_closed"}


def test_a_market_that_just_falls_raises_no_alert():
    falls = [market(bid) for bid in ("9.99", "9.98", "9.97", "9.94", "9.92", "9.87")]
    script = market(), shares("a", "peg", "buy", 100, "11.00", **BEHIND)
    assert [last(*script, *falls[:count])[0].split()[0] for count in range(1, 7)] == ["posted"] * 6


def test_a_peg_with_no_limit_is_no_way_round_a_firms_notional_or_into_a_market_order():
    limit = {"op": "risk", "firm": "AAAA", "max_notional": 2000}
    waiting = clock("2027-01-05T08:00:00"), limit, shares("a", "o", "buy", 201, peg="primary", tif="rho"), market()
    assert last(*waiting, clock("2027-01-05T09:30:00")) == ["cancelled a o 201 0 max_notional"]
    assert last(market(), shares("a", "o", "buy", 1, peg="primary", tif="ioc")) == [
        "rejected a o bad_instruction an ioc or fok order is never pegged, so it needs a price"
    ]
