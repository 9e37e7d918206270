"""One call and one put, as each vendor would write them."""

import json
from datetime import date, datetime
from itertools import permutations

import pytest

from marketdata.chains import Chain, Quote, Snapshot

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
BOTH = [f"{CALL} XYZ 1.10 1.21", f"{PUT} XYZ 0.00 0.35"]
CLOSE = datetime(2027, 1, 4, 16)

LAYOUTS = {
    "cboe": (
        f"""
"Xyz Holdings, Inc.",Last: 50.7,Change:  0.2
"Date: January 4, 2027 at 9:05 PM EST",Bid: 50.6,Ask: 50.8,Size: 1*4,"Volume: 1,200"
Expiration Date,Calls,Last Sale,Bid,Ask,Volume,Strike,Puts,Last Sale,Bid,Ask,Volume
Fri Jan 15 2027,{CALL},1.15,1.1,1.21,3,50.00,{PUT},0.3,0,0.35,9
""",
        datetime(2027, 1, 4, 21, 5),
    ),
    "cboe 2019": (
        f"""XYZ (Xyz Holdings),50.7,+0.2
Jan 04 2027 @ 10:55 ET,Bid,50.6,Ask,50.8,Size,2x1,Vol,1200
Expiration Date,Calls,Bid,Ask,Open Int,Strike,Puts,Bid,Ask,Open Int
01/15/2027,{CALL},1.1,1.21,4,50.000,{PUT},0,0.35,7
""",
        datetime(2027, 1, 4, 10, 55),
    ),
    "cboe 2011": (
        """XYZ (XYZ HOLDINGS),50.7,+0.2,
Jan 04 2027 @ 14:03 ET,
Calls,Net,Bid,Ask,Open Int,Puts,Net,Bid,Ask,Open Int,
27 Jan 50.00 (XYZ2715A50-E),0.0,1.10,1.21,4,27 Jan 50.00 (XYZ2715M50),-0.1,0.0,0.35,7,
""",
        datetime(2027, 1, 4, 14, 3),
    ),
    "yfinance": (
        f""",contractSymbol,lastTradeDate,strike,bid,ask,contractSize
0,{CALL},2026-12-30 16:20:15+00:00,50.0,1.1,1.21,REGULAR
0,{PUT},2026-12-31 19:01:02+00:00,50.0,,0.35,REGULAR
""",
        None,
    ),
    "yahoo": (
        f"""Contract Name,Last Trade Date,Strike,Bid,Ask,% Change,Ticker Id,Option Type
{CALL},2026-12-30 3:48PM EST,50.0,1.1,1.21,-,xyz,call
{PUT},2026-12-31 1:46PM EST,50.0,-,0.35,+9.38%,xyz,put
""",
        None,
    ),
    "no symbols": (
        """ticker,type,strike,bid,ask,expiration,spot_price
XYZ,call,50.0,1.1,1.21,2027-01-15,50.7
XYZ,put,50.0,0.0,0.35,2027-01-15,50.7
""",
        None,
    ),
    "datashop": (
        """underlying_symbol,quote_datetime,root,expiration,strike,option_type,bid,ask,underlying_bid
XYZ,2027-01-04 16:00:00,XYZ,2027-01-15,50.000,C,1.1000,1.2100,50.6000
XYZ,2027-01-04 16:00:00,XYZ,2027-01-15,50.000,P,0.0000,0.3500,50.6000
""",
        CLOSE,
    ),
    "datashop end of day": (
        """underlying_symbol,quote_date,root,expiration,strike,option_type,bid_1545,ask_1545,bid_eod,ask_eod
XYZ,2027-01-04,XYZ,2027-01-15,50.000,C,7,8,1.1,1.21
XYZ,2027-01-04,XYZ,2027-01-15,50.000,P,7,8,0,0.35
""",
        CLOSE,
    ),
    "historical": (
        f"""AKA,UnderlyingSymbol,OptionRoot,Type,Expiration, DataDate,Strike,Bid,Ask
OLD270115C00050000,XYZ,{CALL},call,01/15/2027,01/04/2027,50,1.1,1.21
OLD270115P00050000,XYZ,{PUT},put,01/15/2027,01/04/2027,50,0,0.35
""",
        CLOSE,
    ),
    "cboe json": (
        json.dumps(
            {
                "timestamp": "2027-01-05 03:17:42",
                "data": {
                    "options": [
                        {"option": CALL, "bid": 1.10000002384186, "ask": 1.21, "last_trade_time": None},
                        {"option": PUT, "bid": None, "ask": 0.35},
                    ],
                    "symbol": "XYZ",
                    "bid": 50.6,
                    "ask": 50.8,
                },
            }
        ),
        datetime(2027, 1, 4, 22, 17, 42),
    ),
    "json lines": (
        f'{{"symbol": "{CALL}", "bid": 1.1, "ask": 1.21, "bid2": 1}}\n{{"Ask": "0.35", "Bid": 0, "Symbol": "{PUT}"}}\n',
        None,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(read, layout):
    text, at = LAYOUTS[layout]
    assert read(text) == Chain(
        classes={CALL: "XYZ", PUT: "XYZ"},
        ticks={"XYZ": "penny"},
        tape=[Snapshot(at, [Quote(CALL, 11_000, 12_100, 10, 10), Quote(PUT, 0, 3_500, 0, 10)])],
        quoted_on=date(2027, 1, 4) if at else None,
        problems=[],
    )


def test_columns_in_any_order_with_one_unnamed(outcome):
    rows = [("", "contractSymbol", "bid", "ask"), ("0", CALL, "1.1", "1.21"), ("1", PUT, "0", "0.35")]
    for order in permutations(range(4)):
        assert outcome("\n".join(",".join(row[i] for i in order) for row in rows)) == BOTH


def test_side_by_side_columns_of_one_name_are_told_apart_by_their_prices(outcome):
    text = f"""Bid,Ask,Ask,Calls,Puts,Bid
0,1.21,0.35,{CALL},{PUT},1.1
4,0.2,4.4,XYZ270115C00055000,XYZ270115P00055000,0.1
"""
    assert outcome(text) == [*BOTH, "XYZ270115C00055000 XYZ 0.10 0.20", "XYZ270115P00055000 XYZ 4.00 4.40"]


def test_side_by_side_columns_that_nothing_tells_apart_are_reported(outcome):
    assert outcome(f"Calls,Puts,Bid,Bid,Ask,Ask\n{CALL},{PUT},1.1,0,1.21,0.35") == [
        *BOTH,
        "1: nothing shows which prices are the calls'; they are taken in the symbols' order",
    ]


@pytest.mark.parametrize("names", ["PBid,PAsk,CBid,CAsk", "bid_put,ask_put,Call Bid,Call Ask"])
def test_side_by_side_columns_may_name_their_side(outcome, names):
    assert outcome(f"Symbol: XYZ\nExpiry,Strike,{names}\n2027-01-15,50,0,0.35,1.1,1.21") == BOTH


def test_a_strike_may_have_only_a_call_or_a_put(outcome):
    assert outcome(f"Calls,Bid,Ask,Puts,Bid,Ask\n{CALL},1.1,1.21,,,\n,,,{PUT},0,0.35") == BOTH


@pytest.mark.parametrize("extra", ["p_bid", "bid\u4ef7\u5dee", "underlying_bid", "bid %", "contract", "type"])
def test_an_extra_column_with_a_similar_name_is_ignored(outcome, extra):
    assert outcome(f"{extra},contractSymbol,bid,ask\n7,{CALL},1.1,1.21") == BOTH[:1]


def test_the_type_column_is_the_one_that_holds_calls_and_puts(outcome):
    text = "ticker,type,side,expiry,strike,bid,ask\nXYZ,american,Call,2027-01-15,50,1.1,1.21"
    assert outcome(text) == BOTH[:1]


def test_the_symbol_outranks_the_other_columns(outcome):
    text = f"ticker,type,expiry,strike,option,bid,ask\nABC,put,soon,75,{CALL},1.1,1.21"
    assert outcome(text) == BOTH[:1]


def test_joined_files_may_order_their_columns_differently(outcome):
    assert outcome(f"symbol,bid,ask\n{CALL},1.1,1.21\n\ufeffask,bid,symbol\n0.35,0,{PUT}") == BOTH


def test_sizes_are_kept_within_range_and_default_to_ten(read):
    text = f"symbol,bid,ask,bid_size,ask_size\n{CALL},1,2,7.0,5000000\n{PUT},0,2,3,?"
    assert read(text).tape[0].quotes == [
        Quote(CALL, 10_000, 20_000, 7, 999_999),
        Quote(PUT, 0, 20_000, 0, 10),
    ]
