"""One short day that uses most kinds of command, from which the targets make their seeds."""

from router.journal.session_records import Acknowledged, Admitted, Closed, FollowUp, Opened, Placed
from strikebook.wire.cursors import Cursors
from tests.harness import CALL, MAKER, OTHER, PUT, SET_UP, away, clock, order, quote, spread

LATER = "XYZ270219C00100000"
TIERS = [["2.00", "0.50"], [None, {"percent": "10", "min": "0.50", "max": "5.00"}]]
MARKET = [
    *SET_UP,
    *MAKER,
    {"op": "series", "series": LATER, "adjusted": False, "prev_close": ["2.00", "2.10"]},
    {"op": "class", "class": "ACME", "kind": "equity"},
    {"op": "class", "class": "XYZ", "limits": {"fat_finger": TIERS, "drill_through": "0.10"}},
    {"op": "port", "port": "b", "firm": "BBBB", "also": ["AAAA"], "capacities": ["C", "F"], "mtp": "MCO"},
    {"op": "risk", "firm": "BBBB", "class": "XYZ", "volume": 500, "window_ms": 1000, "fat_finger": "5.00"},
    {"op": "risk", "firm": "AAAA", "notional": "100000", "percent": 900, "max_qty": 5000},
]
OPTIONS = [
    away("1.00", "1.20"),
    quote("m", "q", ("buy", 9, "1.01"), ("sell", 9, "1.15"), ("buy", 5, "2.00", LATER), ("sell", 5, "2.10", LATER)),
    order("a", "1", "buy", 5, "1.05", capacity="C", tif="gtc"),
    order("b", "2", "sell", 2, "1.05", tif="fok"),
    order("b", "3", "buy", 20, "1.25", on_lock="adjust"),
    order("a", "4", "sell", 3, "0.50", PUT, tif="gtd", expires="2027-01-05T12:00:00", instruction="post_only"),
    spread("a", "5", 2, "0.80", (LATER, "buy", 1), (CALL, "sell", 1)),
    spread("b", "6", 1, "-0.80", (LATER, "sell", 1), (CALL, "buy", 1), drill_through="5%"),
    {"op": "modify", "port": "a", "id": "1", "qty": 4, "price": "1.04"},
    order("a", "7", "buy", 1, None, OTHER),
    {"op": "cancel", "port": "a", "id": "4"},
    {"op": "book", "series": CALL},
]
EQUITIES = [
    away("10.00", "10.10", "ACME"),
    order("a", "e1", "buy", 100, "10.05", "ACME", peg="primary", offset="-0.01", hidden=True),
    order("a", "e2", "buy", 100, "10.02", "ACME"),
    order("b", "e3", "sell_short", 300, "10.01", "ACME"),
    order("a", "e4", "buy", 50, None, "ACME"),
]
CONTROLS = [
    {"op": "halt", "class": "XYZ"},
    {"op": "resume", "class": "XYZ"},
    {"op": "short_sale_breaker", "class": "ACME", "on": True},
    {"op": "mass_cancel", "firm": "MMMM", "lockout": True},
    {"op": "risk_reset", "firm": "AAAA"},
    {"op": "tally"},
    clock("10:00:05"),
    clock("16:30:00"),
    clock("2027-01-05T08:00:00"),
    clock("2027-01-05T09:30:00"),
    clock("2027-01-19T10:00:00"),
]
DAY = [*MARKET, *OPTIONS, *EQUITIES, *CONTROLS]


def cursors():
    reached = Cursors()
    reached.reach(1, 20)
    return reached.pack()


NOTES = [
    *(Opened(1, "one", 1, None), Opened(2, "two", 0, 0), Opened(3, "three", 2, None)),
    *(Admitted(1, 2, 20, 21), Admitted(2, 1, 22, 22, b"\x80"), FollowUp(1, 2, 23), Admitted(3, 1, 24, 24)),
    *(Acknowledged(1, 1, 0, cursors()), Closed(3), Placed(2, [1], {1: 0, 2: 1})),
]
