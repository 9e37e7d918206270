"""On seeded flows: an explanation agrees with the events, and `whatif` with a second run of the changed script."""

import random
import re
from collections import Counter, defaultdict
from itertools import takewhile

import pytest

from cluster.explain.explain import explain
from cluster.whatif.proposal import propose
from cluster.whatif.whatif import whatif
from tests import model
from tests.cluster.replay.journals import record
from tests.harness import replay
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script

pytestmark = pytest.mark.long

FLOWS = model.random_script, model.random_quoting_script, model.random_day_script, complex_script, equity_script
CHECKS = {
    "Risk monitor": {"risk_tripped"},
    "The firm's max_qty": {"max_qty"},
    "The firm's max_notional": {"max_notional"},
    "The operator's max_qty": {"max_qty"},
    "The operator's max_notional": {"max_notional"},
    "NBBO width": {"nbbo_width", "no_market"},
    "NBBO width, at the opening": {"nbbo_width", "no_market"},
    "Put check": {"put_strike"},
    "Fat finger": {"fat_finger"},
    "Post Only": {"would_remove", "would_lock_away"},
    "Drill-through": {"no_market"},
    "Market order": {"no_market"},
}
WORKED = set().union(*CHECKS.values())
SEEDS = range(3)


def used_once(script):
    uses = Counter((each["port"], each.get("id")) for each in script if each["op"] in ("order", "quote", "complex"))
    return [key for key, count in uses.items() if count == 1 and isinstance(key[1], str) and 0 < len(key[1]) <= 20]


def happenings(events):
    found = defaultdict(list)
    for event in events:
        if event["event"] == "trade":
            for side, verb in (("buy", "Bought"), ("sell", "Sold")):
                found[event[f"{side}_port"], event[side]].append((verb, event["qty"], event["price"]))
        elif event["event"] == "cancelled":
            found[event["port"], event["id"]].append(("Cancelled", event["qty"], event["reason"]))
    return found


def told_in(step):
    if found := re.match(
        r"(Bought|Sold) ([\d,]+) \S+ at (\S+),|(Cancelled)(?! the earlier).*: ([\d,]+) \((\w+)\)", step["text"]
    ):
        verb, qty, what = filter(None, found.groups())
        return verb, int(qty.replace(",", "")), what
    return None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flow", FLOWS)
def test_an_explanation_has_every_fill_and_cancel_and_its_arithmetic_gives_the_engines_verdict(flow, seed, tmp_path):
    script = flow(seed)
    recording, events = record(tmp_path, script)
    expected, verdicts = happenings(events), Counter()
    for port, id in used_once(script):
        (life,) = explain(recording, port, id)["lives"]
        assert list(filter(None, map(told_in, life["steps"]))) == expected[port, id]
        for step in life["steps"]:
            failed = [line.partition(":")[0] for line in step["details"] if line.endswith("FAILS.")]
            verdict = re.match(r"(Rejected|Cancelled)[^(]*\((\w+)\)", step["text"])
            assert not failed or verdict[2] in CHECKS[failed[0]], step
            if verdict and verdict[1] == "Rejected" and verdict[2] in WORKED and flow is not equity_script:
                assert failed, step
            assert step["details"] or not told_in(step), step
            assert not any(re.search(r"The reason was|\d{12}\.\d", line) for line in step["details"]), step
            verdicts[bool(failed)] += 1
    assert verdicts[False] > 100 and (verdicts[True] > 0 or flow in (equity_script, complex_script))


def fates(events):
    """All but where an order rests."""
    found = defaultdict(Counter)
    for event in events:
        if event["event"] == "trade":
            for side in ("buy", "sell"):
                units = round(float(event["price"]) * 10_000)
                found[event[f"{side}_port"], event[side]].update(filled=event["qty"], value=event["qty"] * units)
        elif event["event"] == "cancelled":
            found[event["port"], event["id"]]["cancelled", event["reason"]] += event["qty"]
        elif event["event"] == "rejected" and event["reason"] != "unknown_order" and event.get("port"):
            found[event["port"], event["id"]]["rejected", event["reason"]] += 1
    return found


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("flow", FLOWS[:4])
def test_whatif_finds_the_orders_that_a_run_with_those_limits_treats_otherwise(flow, seed, tmp_path):
    chance = random.Random(seed)
    keys = "fat_finger", "drill_through", "width", "bulk_fat_finger", "complex_fat_finger"
    limits = {key: chance.choice(["0.01", "0.07", "30%", "9.00"]) for key in keys} | {"complex_drill_through": "0"}
    script = [each for each in flow(seed) if each["op"] != "risk" or each.get("class")]
    script.append({"op": "clock", "at": "2099-12-31T12:00:00"})  # by when nothing rests
    recording, events = record(tmp_path, script)
    names = {each["class"] for each in takewhile(lambda each: "id" not in each, script) if each["op"] == "class"}
    is_tried = [each["op"] == "class" and each["class"] in names for each in script]
    other = replay(
        each | {"limits": each.get("limits", {}) | limits} if tried else each
        for each, tried in zip(script, is_tried, strict=True)
    )
    proposal = {}
    propose(proposal, recording, names, limits)

    result = whatif(recording, proposal)

    before, after, once = fates(events), fates(other), set(used_once(script))
    expected = {key for key in once if before[key] != after[key]}
    assert {(each["port"], each["id"]) for each in result["changed"]} & once == expected != set()
    recorded, tried = (sum(event["qty"] for event in each if event["event"] == "trade") for each in (events, other))
    assert result["totals"]["volume"]["whatif"] - result["totals"]["volume"]["recorded"] == tried - recorded
