"""Whole event lists, with their texts, for bulk messages and risk limits."""

import gc
import tracemalloc

import pytest

from cluster.bench.harness.engine_run import fresh_engine
from cluster.scripts.encoder import Encoder
from cluster.simulation.workload import Recorder
from shard.engine import COMPILED
from tests.harness import MAKER, OTHER, SET_UP, away, order, outcome, quote

BID = "buy", 10, "1.00"


def quoting(*commands):
    return outcome(*MAKER, *commands)


def risk(**limits):
    return {"op": "risk", "firm": "MMMM", "class": "XYZ", **limits}


@pytest.mark.parametrize(
    ("message", "text"),
    [
        (quote("m", "r", *[BID] * 21), "too_many_entries 21 entries are more than the class's bulk_entries of 20"),
        (quote("m", "r", BID, BID), "bad_instruction entry 2 has the series and side of an earlier one"),
        (quote("m", "r", BID, capacity="C"), "bad_instruction a quote cannot have capacity C"),
        (quote("m", "r", BID, (*BID, OTHER)), "bad_instruction a bulk message is for one class"),
    ],
)
def test_a_message_past_a_limit_is_refused_whole_and_takes_the_old_quote_with_it(message, text):
    assert quoting(quote("m", "q", BID), message) == [f"rejected m r {text}", "cancelled m q 10 0 update_rejected buy"]


def test_a_bulk_message_needs_a_bulk_port_and_book_only_an_appointment():
    assert quoting(quote("a", "q", BID)) == ["rejected a q wrong_port a bulk message needs a bulk port"]
    assert quoting(quote("m", "q", (*BID, OTHER), instruction="book_only")) == [
        "rejected m q not_appointed book_only on a bulk port needs an appointment in the class"
    ]


def test_each_entry_stands_alone():
    assert quoting(away("1.00", "1.10"), quote("m", "q", ("buy", 1, "1.16"), ("sell", 2, "1.20"))) == [
        "accepted m q",
        "rejected m q fat_finger buy at 1.16 is more than 0.055 above the NBO of 1.10 buy",
        "posted m q sell 1.20 2",
    ]


@pytest.mark.parametrize(
    ("limits", "text"),
    [
        ({"volume": 4}, "the firm traded 4 contracts, and its limit is 4"),
        ({"notional": "399.99"}, "the firm traded a notional of 400.00, and its limit is 399.99"),
        ({"count": 1}, "the firm had 1 executions, and its limit is 1"),
        ({"percent": 40}, "the firm traded 40.00% of its orders' sizes, and its limit is 40.00%"),
    ],
)
def test_a_trip_gives_its_numbers(limits, text):
    trip = risk(**limits), quote("m", "q", BID), order("a", "s", "sell", 4, "1.00")
    assert quoting(*trip)[-1] == "cancelled m q 6 0 risk_tripped buy"
    assert quoting(*trip, order("m", "o", *BID)) == [f"rejected m o risk_tripped {text}"]


def test_a_firm_that_is_locked_out_cannot_renew_a_quote():
    locked = {"op": "mass_cancel", "firm": "MMMM", "port": "a", "lockout": True}
    assert quoting(quote("m", "q", BID), locked) == ["cancelled m q 10 0 risk_tripped buy"]
    assert quoting(quote("m", "q", BID), locked, quote("m", "r", BID)) == [
        "accepted m r",
        "rejected m r risk_tripped the operator has locked the firm out, and only the operator can lift that buy",
    ]


def test_the_size_limits_give_their_numbers():
    assert quoting(risk(max_qty=9), order("m", "o", *BID)) == [
        "rejected m o max_qty quantity 10 is more than the firm's max_qty of 9"
    ]
    assert quoting(risk(max_notional=999), order("m", "o", *BID)) == [
        "rejected m o max_notional a notional of 1000.00 is more than the firm's max_notional of 999.00"
    ]


def test_a_pool_too_deep_to_index_again_still_prevents_match_trades():
    pool = [order("b", f"s{n}", "sell", 1, "1.00") for n in range(20)]
    own = order("a", "own", "sell", 1, "1.00", mtp="MCN")
    taking = order("a", "o", "buy", 1, "1.00", mtp="MCO")
    assert outcome(*pool, taking, own, taking) == ["accepted a o", "cancelled a own 1 0 mtp", "trade 1.00 1 o s1 a b"]


@pytest.mark.skipif(not COMPILED, reason="plain Python makes an object of every number")
def test_moving_a_quote_allocates_nothing():
    recorder = Recorder()
    names = [f"XYZ270115C00{strike}000" for strike in range(101, 111)]
    recorder.define([*SET_UP, *MAKER, *({"op": "series", "series": name} for name in names)])
    engine, encoder = fresh_engine(recorder.take()), Encoder(recorder)

    def move(cents):
        entries = [
            (side, 10, f"{dollar}.{cents}", name) for name in names for side, dollar in (("buy", 1), ("sell", 2))
        ]
        recorder.submit_all([encoder.encode("quote", quote("m", "q", *entries))[0]])
        return recorder.take().batches[0]

    *earlier, last = map(move, (10, 20, 30))
    for message in earlier:
        engine.run(message)
    gc.collect()
    tracemalloc.start()
    try:
        engine.run(last)
        # A new quote or level for each of the twenty entries would still be here.
        assert sum(stat.count for stat in tracemalloc.take_snapshot().statistics("filename")) < 5
    finally:
        tracemalloc.stop()
