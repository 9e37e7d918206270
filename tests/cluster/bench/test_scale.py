from collections import Counter

import pytest

from cluster.bench import startup
from cluster.bench.engine import fresh_engine, time_batches
from cluster.bench.scale import loads
from cluster.bench.scale.projection import project
from cluster.bench.scale.runs import shard_counts
from cluster.simulation.flows.chain_flow import ChainFlow
from cluster.venue.local import LocalExchange
from marketdata.chains import read_chain
from strikebook.wire.bodies import read_body
from strikebook.wire.frames import Type
from strikebook.wire.records.decoder import EventDecoder


def _counts(events):
    return Counter((event.kind.name, getattr(event, "reason", None)) for event in events)


def test_shards_double_up_to_the_cores():
    assert [shard_counts(most) for most in (1, 2, 6, 128)] == [[1], [1, 2], [1, 2, 4, 6], [1, 2, 4, 8, 16, 32, 62]]


@pytest.mark.parametrize(
    ("router", "aggregator", "busiest", "cores", "expected"),
    [
        (100, 50, 0.01, 8, (6, 5_000_000, "shards")),
        (100, 50, 0.01, 32, (30, 10_000_000, "router")),
        (100, 125, 0.01, 64, (62, 8_000_000, "aggregator")),
        (100, 50, 0.5, 64, (62, 1_666_667, "busiest class")),
    ],
)
def test_the_projection_follows_the_busiest_stage(router, aggregator, busiest, cores, expected):
    row = project({"router": router, "shards": 1200, "aggregator": aggregator}, busiest, cores)
    assert (row["shards"], row["per_second"], row["limit"]) == expected


@pytest.mark.parametrize(("is_skewed", "share"), [(False, 1 / 20), (True, 1 / sum(1 / n for n in range(1, 21)))])
def test_the_chain_flow_has_the_mix_that_it_claims(tmp_path, monkeypatch, is_skewed, share):
    monkeypatch.setattr(startup, "CLASSES", 20)
    monkeypatch.setattr(startup, "SERIES", 200)
    market = ChainFlow(read_chain(startup.write_chain(tmp_path)), 1, is_skewed)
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


def test_each_order_of_the_shard_bound_load_reaches_the_book_and_is_killed(monkeypatch):
    monkeypatch.setattr(loads, "_DEEP_CLASSES", 2)
    load, exchange = loads.shard_bound_load(396, 1), LocalExchange()

    def run(requests):
        for kind, payload, count in requests:
            exchange.set_up(read_body(payload, list)) if kind == Type.SETUP else exchange.submit(payload, count)
        return _counts(event for _, event in exchange.take_events())

    assert run(load.set_up.frames) == {("ACCEPTED", None): 2000, ("POSTED", None): 2000}
    timed = [frame.request for frames in load.frames.values() for frame in frames]
    assert run(timed) == {("ACCEPTED", None): 100, ("CANCELLED", "fok"): 100}
