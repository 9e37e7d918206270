import subprocess
import sys
from collections import Counter

import pytest

from cluster.bench.harness.engine_run import fresh_engine, time_batches
from cluster.simulation import listings
from cluster.simulation.flows import deep_book_flow, one_book_flow
from cluster.simulation.flows.chain_flow import ChainFlow
from cluster.simulation.workload import BATCH, from_script
from cluster.venue.local import LocalExchange
from marketdata.chains import read_chain
from strikebook.wire.bodies import read_body
from strikebook.wire.frames import Type
from strikebook.wire.records.decoder import EventDecoder
from tests.harness import SET_UP, SHARED, as_text, needs_shared, order


def sent(kind, *parts):
    return b"".join(frame.payload for part in parts for frame in part.frames if frame.type == kind)


@needs_shared
def test_the_flow_is_the_common_one_byte_for_byte(tmp_path):
    path = tmp_path / "flow.jsonl"
    path.write_bytes(subprocess.check_output([sys.executable, SHARED / "tools" / "flow.py", "9000", "7"]))
    ours, common = one_book_flow.workload(9000, 7), from_script(str(path))

    assert (ours.untimed.commands, ours.timed.commands, common.timed.commands) == (5, 9000, 9005)
    assert sent(Type.COMMANDS, ours.timed) == sent(Type.COMMANDS, common.timed)
    assert b"".join(ours.untimed.batches + ours.timed.batches) == b"".join(common.timed.batches)


def test_a_long_script_goes_in_frames_of_a_bounded_size(tmp_path):
    path = tmp_path / "script.jsonl"
    path.write_text(as_text([*SET_UP, *(order("a", str(id), "buy", 1, "1.00") for id in range(3 * BATCH))]))
    sizes = [frame.requests for frame in from_script(str(path)).timed.frames if frame.type == Type.COMMANDS]

    assert sum(sizes) == 3 * BATCH
    assert max(sizes) <= BATCH


def test_the_generated_chain_is_as_large_as_it_claims(tmp_path):
    chain = read_chain(listings.write_chain(tmp_path))

    assert chain.problems == []
    assert (len(chain.classes), len(set(chain.classes.values()))) == (28_410, 1_108)
    assert all(0 < quote.bid < quote.ask for quote in chain.latest().values())


def _counts(events):
    return Counter((event.kind.name, getattr(event, "reason", None)) for event in events)


@pytest.mark.parametrize(("is_skewed", "share"), [(False, 1 / 20), (True, 1 / sum(1 / n for n in range(1, 21)))])
def test_the_chain_flow_has_the_mix_that_it_claims(tmp_path, monkeypatch, is_skewed, share):
    monkeypatch.setattr(listings, "CHAIN_CLASSES", 20)
    monkeypatch.setattr(listings, "CHAIN_SERIES", 200)
    market = ChainFlow(read_chain(listings.write_chain(tmp_path)), 1, is_skewed)
    workload = market.workload(50_000)
    batches = []
    time_batches(fresh_engine(workload.untimed), workload.timed, batches.append)
    counts = _counts(EventDecoder(dict.fromkeys(range(7), "")).decode(b"".join(batches)))

    assert market.entries / market.by_class.total() == pytest.approx(0.9, abs=0.001)
    assert max(market.by_class.values()) / market.by_class.total() == pytest.approx(share, abs=0.02)
    assert counts["POSTED", None] > market.entries
    assert counts["TRADE", None] > 1000
    # A cancel may come after its order has filled.
    assert [reason for kind, reason in counts if kind == "REJECTED"] == ["unknown_order"]


def test_each_order_of_the_deep_book_flow_reaches_the_book_and_is_killed(monkeypatch):
    monkeypatch.setattr(deep_book_flow, "_CLASSES", 2)
    flow, exchange = deep_book_flow.DeepBookFlow(1), LocalExchange()

    def run(requests):
        for kind, payload, count in requests:
            exchange.set_up(read_body(payload, list)) if kind == Type.SETUP else exchange.submit(payload, count)
        return _counts(event for _, event in exchange.take_events())

    assert run(flow.recorder.take().frames) == {("ACCEPTED", None): 2000, ("POSTED", None): 2000}
    timed = [(Type.COMMANDS, each.record, 1) for each in flow.traffic(100)]
    assert run(timed) == {("ACCEPTED", None): 100, ("CANCELLED", "fok"): 100}
