"""What version 2 of the rules corrects, beyond the worked scenarios. Version 1 must go on giving its wrong results."""

import pytest

from strikebook.messages import codes
from tests.harness import CALL, MAKER, SET_UP, away, clock, order, outcome, quote, spread

FAR = "XYZ270115C00105000"
LEGS = (CALL, "buy", 1), (FAR, "sell", 1)
REVERSED = (CALL, "sell", 1), (FAR, "buy", 1)
MARKET = [*SET_UP, {"op": "series", "series": FAR}, {"op": "port", "port": "a2", "firm": "AAAA"}]
PRE_OPEN = [
    clock("08:00:00"),
    *MARKET[1:],
    {"op": "series", "series": CALL, "prev_close": ["1.00", "1.10"]},
    {"op": "series", "series": FAR, "prev_close": ["0.50", "0.60"]},
]
HALT, RESUME = ({"op": op, "class": "XYZ"} for op in ("halt", "resume"))
LEG_MARKETS = [order("b", "offer", "sell", 9, "1.10"), order("b", "bid", "buy", 9, "0.50", FAR)]
each_scope = pytest.mark.parametrize("scope", [{"class": "XYZ"}, {}], ids=["in one class", "over all"])


@pytest.fixture(params=[1, 2], ids=["first rules", "corrected"])
def is_corrected(request, monkeypatch):
    if request.param == 1:
        monkeypatch.setattr("cluster.venue.local.upgrade", lambda *arguments: None)
    return request.param == codes.Rules.CORRECTED


def rejected_or_accepted(is_rejected, text):
    return [f"rejected a o fat_finger {text}"] if is_rejected else ["accepted a o"]


def test_a_package_is_checked_against_the_previous_close_before_the_opening(is_corrected):
    assert outcome(spread("a", "o", 1, "1.10", *LEGS), set_up=PRE_OPEN) == ["accepted a o"]
    text = "net price 1.11 is more than 0.50 above the synthetic offer of 0.60"
    assert outcome(spread("a", "o", 1, "1.11", *LEGS), set_up=PRE_OPEN) == rejected_or_accepted(is_corrected, text)
    text = "net price 0.11 is more than 0.50 above the synthetic offer of -0.40"
    assert outcome(spread("a", "o", 1, "0.11", *REVERSED), set_up=PRE_OPEN) == rejected_or_accepted(is_corrected, text)


def test_a_synthetic_offer_from_away_quotes_comes_before_the_previous_close():
    quotes = away("2.00", "2.10"), away("0.50", "0.60", FAR)
    assert outcome(*quotes, spread("a", "o", 1, "2.00", *LEGS), set_up=PRE_OPEN) == ["accepted a o"]


def test_in_a_halt_the_quotes_from_when_it_began_are_the_reference(is_corrected):
    def in_the_halt(command):
        return outcome(*LEG_MARKETS, HALT, HALT, command, set_up=MARKET)

    assert in_the_halt(order("a", "o", "buy", 1, "1.60")) == ["accepted a o"]
    text = "buy at 1.61 is more than 0.50 above the NBO of 1.10"
    assert in_the_halt(order("a", "o", "buy", 1, "1.61")) == rejected_or_accepted(is_corrected, text)
    text = "net price 1.11 is more than 0.50 above the synthetic offer of 0.60"
    assert in_the_halt(spread("a", "o", 1, "1.11", *LEGS)) == rejected_or_accepted(is_corrected, text)


@pytest.mark.parametrize(
    "meanwhile", [[away("1.90", "2.00")], [clock("2027-01-05T10:00:00")]], ids=["an ABO", "the close"]
)
def test_the_halts_reference_gives_way(meanwhile):
    assert outcome(*LEG_MARKETS, HALT, *meanwhile, order("a", "o", "buy", 1, "2.40"), set_up=MARKET) == ["accepted a o"]


@pytest.mark.parametrize("command", [order("a", "o", "buy", 12, "1.40"), spread("a", "o", 12, "0.90", *LEGS)])
def test_a_halt_does_not_start_the_drill_through_period_again(is_corrected, command):
    halts = clock("10:00:00.4"), HALT, RESUME, clock("10:00:00.8"), HALT, RESUME
    events = outcome(*LEG_MARKETS, command, *halts, clock("10:00:01"), set_up=MARKET)
    assert events == ["cancelled a o 3 0 drill_through"] * is_corrected


def test_the_period_runs_on_while_the_order_is_adjusted_and_when_it_follows_back():
    start = *LEG_MARKETS, order("a", "o", "buy", 12, "1.40"), HALT, away("1.00", "1.15"), clock("10:00:00.5"), RESUME
    assert outcome(*start, set_up=MARKET) == ["posted a o buy 1.14 3", "posted b bid buy 0.50 9"]
    for meanwhile in ([], [away("1.00", "1.30")]):
        assert outcome(*start, *meanwhile, clock("10:00:01"), set_up=MARKET) == ["cancelled a o 3 0 drill_through"]


@each_scope
@pytest.mark.parametrize("takers", [[spread("b", "t", 2, "-0.60", *REVERSED)], LEG_MARKETS], ids=["complex", "legs"])
def test_a_complex_executions_share_counts_once(is_corrected, scope, takers):
    def left_after(percent):
        halved = [{**taker, "qty": 2} for taker in takers]
        limit = {"op": "risk", "firm": "AAAA", "percent": percent, **scope}
        return outcome(limit, spread("a", "o", 4, "0.60", *LEGS), *halved, set_up=MARKET)[-1]

    assert left_after(50) == "cancelled a o 2 0 risk_tripped"
    assert (left_after("50.0001") == "cancelled a o 2 0 risk_tripped") != is_corrected


@each_scope
@pytest.mark.parametrize(
    ("window", "morning", "trips"),
    [
        ({"window_ms": 86_400_000}, "09:59:59", True),
        ({"window_ms": 86_400_000}, "10:00:00", False),
        ({}, "09:59:59", False),
    ],
)
def test_a_rolling_window_runs_on_overnight(is_corrected, scope, window, morning, trips):
    limit = {"op": "risk", "firm": "AAAA", "volume": 10, **window, **scope}
    today = limit, order("a", "o", "buy", 90, "1.00", tif="gtc"), order("b", "s", "sell", 9, "1.00")
    events = outcome(*today, clock(f"2027-01-05T{morning}"), order("b", "s", "sell", 1, "1.00"), set_up=MARKET)
    assert events == [
        "accepted b s",
        "trade 1.00 1 o s a b",
        *["cancelled a o 80 0 risk_tripped"] * (trips and is_corrected),
    ]


@each_scope
def test_a_lockout_reaches_the_firms_other_ports(is_corrected, scope):
    resting = (
        order("a2", "single", "buy", 1, "1.00"),
        spread("a2", "package", 1, "0.10", *LEGS),
        order("a", "o", "buy", 1, "1.00"),
    )
    lockout = {"op": "mass_cancel", "firm": "AAAA", "port": "a", "lockout": True, **scope}
    others = ["cancelled a2 single 1 0 risk_tripped", "cancelled a2 package 1 0 risk_tripped"]
    assert outcome(*resting, lockout, set_up=MARKET) == ["cancelled a o 1 0 user", *others * is_corrected]
    assert outcome(*resting, {**lockout, "lockout": False}, set_up=MARKET) == ["cancelled a o 1 0 user"]


def dated(id, expires, qty=5):
    command = quote("m", id, ("buy", qty, "1.00"))
    command["quotes"][0]["expires"] = expires and f"2027-01-04T{expires}"
    return command


@pytest.mark.parametrize(
    ("expiries", "ends"),
    [
        (["10:00:05"], "10:00:05"),
        (["10:00:05", "10:00:09"], "10:00:09"),
        (["10:00:09", "10:00:05"], "10:00:05"),
        (["10:00:05", "10:00:09", "10:00:05"], "10:00:05"),
        (["10:00:05", None], "16:00:00"),
        (["19:00:00"], "16:00:00"),
    ],
)
def test_a_quote_goes_at_the_last_expiry_that_it_was_given_or_at_the_close(expiries, ends):
    updates = [dated("q", expires) for expires in expiries]
    just_before = {"10:00:05": "10:00:04.999", "10:00:09": "10:00:08.999", "16:00:00": "15:59:59"}[ends]
    assert outcome(*MAKER, *updates, clock(just_before)) == []
    assert outcome(*MAKER, *updates, clock(just_before), clock(ends)) == ["cancelled m q 5 0 expired buy"]


def test_a_quote_that_has_expired_already_is_rejected_and_takes_the_old_one_with_it():
    assert outcome(*MAKER, dated("old", None), dated("new", "10:00:00")) == [
        "accepted m new",
        "rejected m new bad_instruction a quote's `expires` must be a time that is still to come buy",
        "cancelled m old 5 0 update_rejected buy",
    ]
