"""On seeded flows: an explanation agrees with the events, and `whatif` with a second run of the changed script."""

import random
import re
from collections import Counter, defaultdict
from itertools import pairwise, takewhile

import pytest

from cluster.explain.explain import explain
from cluster.explain.history import HistoryReplayer
from cluster.explain.search import mentions
from cluster.whatif.proposal import propose
from cluster.whatif.whatif import whatif
from shard.output.trace import Allocation, CrossAllocation, Trace
from strikebook.messages.codes import Reason, Source
from strikebook.messages.events import Cancelled, Rejected, Trade
from strikebook.wire.records.decoder import EventDecoder
from tests import model
from tests.cluster.replay.journals import record
from tests.harness import replay
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script

pytestmark = pytest.mark.long

FLOWS = model.random_script, model.random_quoting_script, model.random_day_script, complex_script, equity_script
# The reasons that only a recorded check can give for a rejection.
CHECKED = {
    *("risk_tripped", "max_qty", "max_notional", "nbbo_width", "no_market", "put_strike", "fat_finger"),
    *("would_remove", "would_lock_away"),
}
SEEDS = range(3)


def used_once(script):
    uses = Counter((each["port"], each.get("id")) for each in script if each["op"] in ("order", "quote", "complex"))
    return [key for key, count in uses.items() if count == 1 and isinstance(key[1], str) and 0 < len(key[1]) <= 20]


def happenings(events):
    """For each port and id, how the step of each fill and cancel begins, and the figures that it must give."""
    found = defaultdict(list)
    for event in events:
        if event["event"] == "trade":
            for side, verb in (("buy", "Bought"), ("sell", "Sold")):
                figures = f" {event['qty']:,} {event['series']} at {event['price']},"
                found[event[f"{side}_port"], event[side]].append((verb, figures))
        elif event["event"] == "cancelled":
            found[event["port"], event["id"]].append(("Cancelled", f": {event['qty']:,} ({event['reason']})"))
    return found


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flow", FLOWS)
def test_an_explanation_gives_a_reason_for_every_fill_and_cancel(flow, seed, tmp_path):
    script = flow(seed)
    recording, events = record(tmp_path, script)
    expected = happenings(events)
    for port, id in used_once(script):
        (life,) = explain(recording, port, id)["lives"]
        steps = [step for step in life["steps"] if step["text"].startswith(("Bought", "Sold", "Cancelled"))]
        steps = [step for step in steps if not step["text"].startswith("Cancelled the earlier")]
        for step, (verb, figures) in zip(steps, expected[port, id], strict=True):
            assert step["text"].startswith(verb) and figures in step["text"] and step["details"], step
        details = "\n".join(line for step in life["steps"] for line in step["details"])
        assert "The reason was" not in details
        assert not re.search(r"\d{12}\.\d", details), "the value that stands for no price is shown as a price"


def observations(recording, port, id):
    """Each observation of the order, with its event if it has one."""
    number = next(number for number, name in recording.port_names.items() if name == port)
    found = list(mentions(recording, number, id))[::-1]
    entry = next(each for each in found if each.begins_a_life)
    later = [each.sequence for each in found if not each.begins_a_life and each.class_number == entry.class_number]
    trace, decoder = Trace(number, id, entry.sequence), EventDecoder(recording.port_names)
    HistoryReplayer(recording, trace, entry, later, recording.last_sequence + 1).replay()
    return [(seen, decoder.decode(seen.event)[0] if seen.event else None) for seen in trace.first]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("flow", FLOWS)
def test_the_recorded_verdicts_and_shares_are_those_of_the_events(flow, seed, tmp_path):
    script = flow(seed)
    recording, _ = record(tmp_path, script)
    counts = Counter()
    for port, id in used_once(script):
        seen_all = [(None, None), *observations(recording, port, id), (None, None)]
        for (seen, _), (_, event) in pairwise(seen_all):
            *earlier, failure = [None, *(check.failure for check in seen.checks)] if seen else [None]
            assert not any(earlier), seen
            if failure:
                assert isinstance(event, Rejected if seen.moment == "checked" else Cancelled), seen
                assert event.reason == Reason(failure).name.lower(), seen
            elif isinstance(event, Rejected):
                assert event.reason not in CHECKED, (seen, event)
            counts["failed" if failure else "passed"] += bool(seen and seen.moment == "checked")
        shares = {}
        for seen, event in seen_all[1:-1]:
            if seen.moment == "allocated":
                shares[seen.context.order.order_id] = seen.decision
            elif isinstance(event, Trade):
                allocation = shares[seen.context.order.order_id]
                assert isinstance(allocation, CrossAllocation if event.incoming is None else Allocation)
                if event.incoming is None:
                    assert event.qty <= allocation.rounded_down + 1 and event.price * 10_000 == allocation.price
                elif seen.other.source == seen.context.order.source == Source.LEG:
                    assert event.qty % allocation.share == 0  # two complex orders, whose share is in packages
                else:
                    assert event.qty == allocation.share
                counts["fills"] += 1
    assert counts["passed"] > 20 and counts["fills"] > 0
    assert counts["failed"] > 0 or flow in (equity_script, complex_script)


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
