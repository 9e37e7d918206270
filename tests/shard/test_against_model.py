"""The engine and the slow model must give the same events."""

import random

import pytest

from tests import model
from tests.harness import CALL, SET_UP, order, replay

FLOWS = model.random_script, model.random_quoting_script, model.random_day_script


def assert_agrees(script):
    events = replay(script)
    for event in events:
        event.pop("text", None)
    assert events == model.run(script)
    return events


@pytest.mark.parametrize("seed", range(60))
def test_a_flow_aimed_at_the_edges_of_the_rules(seed):
    assert_agrees(model.random_script(seed))


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("flow", [model.random_quoting_script, model.random_day_script])
def test_quotes_risk_and_the_day(flow, seed):
    """Where one line cancels many orders, the rules do not say in which order."""
    script = flow(seed)
    assert by_line(replay(script)) == by_line(model.run(script))


def by_line(events):
    plain = [{key: value for key, value in event.items() if key != "text"} for event in events]
    return sorted(plain, key=lambda event: (event["line"], str(sorted(event.items()))))


def test_the_flows_reach_every_outcome_of_the_rules():
    reasons = {event.get("reason") for flow in FLOWS for seed in range(6) for event in replay(flow(seed))}
    assert reasons >= {
        *("user", "ioc", "fok", "update_rejected", "drill_through", "would_lock_away", "would_remove"),
        *("no_market", "nbbo_width", "put_strike", "fat_finger", "duplicate_id", "unknown_order"),
        *("bad_qty", "bad_price", "bad_instruction", "unknown_series", "market_closed", "expired"),
        *("mtp", "mm_vs_mm", "not_appointed", "wrong_port", "too_many_entries"),
        *("risk_tripped", "max_qty", "max_notional"),
    }


@pytest.mark.parametrize(("prices", "allocation"), [(250, "price_time"), (2, "pro_rata")])
def test_books_deep_enough_to_rebalance_their_trees_heaps_and_tables(prices, allocation):
    rng = random.Random(prices)
    wide = {"fat_finger": "9.00", "drill_through": "9.00"}
    script = [SET_UP[0], {"op": "class", "class": "XYZ", "allocation": allocation, "limits": wide}, *SET_UP[1:]]
    for number in range(1500):
        price, draw, known = f"{rng.randint(1, prices) / 100:.2f}", rng.random(), str(rng.randint(0, number))
        if draw < 0.55:
            script.append(order("a", str(number), "sell", rng.randint(1, 40), price, capacity=rng.choice("CFFFM")))
        elif draw < 0.8:
            script.append({"op": "cancel", "port": "a", "id": known})
        elif draw < 0.9:
            script.append({"op": "modify", "port": "a", "id": known, "qty": rng.randint(1, 30), "price": price})
        else:
            script.append(order("b", "taker", "buy", rng.randint(1, 60), price, tif=rng.choice(["ioc", "fok"])))
    events = assert_agrees([*script, {"op": "book", "series": CALL}])
    assert sum(qty for _, qty in events[-1]["asks"]) > 2000


def test_many_adjusted_orders_follow_the_market_after_most_have_gone():
    script = [*SET_UP, {"op": "away", "series": CALL, "venue": "ISE", "ask": "1.00"}]
    for number in range(300):
        script.append(order("a", str(number), "buy", 1, "1.05"))
        if number % 10:
            script.append({"op": "cancel", "port": "a", "id": str(number)})
    events = assert_agrees([*script, {"op": "away", "series": CALL, "venue": "ISE", "ask": "1.03"}])
    assert [event["id"] for event in events[-30:]] == [str(number) for number in range(0, 300, 10)]
