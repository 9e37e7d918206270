import sys
from datetime import date

import pytest

from cluster.bench.benchmarks import measure
from cluster.bench.harness import cluster_run, peer
from cluster.bench.harness.engine_run import time_with_trades
from cluster.bench.harness.options import BenchOptions
from cluster.bench.harness.trades import Mismatch, SeenTrade, check_same
from cluster.cli import main
from cluster.simulation.flows import one_book_flow
from cluster.simulation.workload import from_script
from marketdata.chains import synthetic_chain
from tests.harness import SET_UP, as_text, order

TRADE = SeenTrade("2", "1", 10_000, 3)


def small_options(folder, warn=print, **more):
    return BenchOptions(folder, warn, commands=500, seed=1, runs=1, series=1, seconds=1, orders=1000, shards=1, **more)


def test_a_trade_names_the_incoming_order_first(tmp_path):
    path = tmp_path / "script.jsonl"
    path.write_text(as_text([*SET_UP, order("a", "1", "buy", 5, "1.00"), order("b", "2", "sell", 3, "0.99")]))

    assert time_with_trades(from_script(str(path)))[1] == [TRADE]


@pytest.mark.parametrize("change", [{"incoming": "9"}, {"resting": "9"}, {"price": 10_100}, {"qty": 4}])
def test_any_difference_in_a_trade_is_found(change):
    with pytest.raises(Mismatch, match=r"trade 2 differs: ours has 3 at 1\.00 between incoming 2 and resting 1"):
        check_same("ours", [TRADE] * 3, "theirs", [TRADE, TRADE._replace(**change), TRADE._replace(qty=8)])


def test_a_missing_trade_is_found():
    with pytest.raises(Mismatch, match=r"trade 2 differs: .* theirs has none"):
        check_same("ours", [TRADE] * 2, "theirs", [TRADE])


def test_a_peer_that_trades_otherwise_fails_the_command(monkeypatch, capsys):
    pytest.importorskip("liquibook")
    time_peer = peer.time_peer
    monkeypatch.setattr(peer, "time_peer", lambda steps: time_peer(list(one_book_flow.steps(len(steps), 2))))
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    monkeypatch.setattr(sys, "argv", ["strikebook", "bench", "engine", "--commands", "500", "--json"])

    assert main() == 1
    output = capsys.readouterr()
    assert output.out == ""
    assert "trade 1 differs: the engine has" in output.err


def test_a_client_that_misses_a_trade_fails_the_run(monkeypatch, tmp_path):
    from_fills = cluster_run.from_fills
    monkeypatch.setattr(cluster_run, "from_fills", lambda batches: from_fills(batches)[1:])
    options = small_options(tmp_path)

    with pytest.raises(Mismatch, match="but the aggregator stored"), options.cluster() as cluster:
        cluster_run.time_flow(options.workload, cluster)
    assert list(tmp_path.iterdir()) == []


def test_without_the_peer_our_figures_stand_alone(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "liquibook", None)
    warnings = []
    figures = measure("engine", small_options(tmp_path, warnings.append, chain=synthetic_chain(date(2027, 1, 4))))

    assert 'pip install ".[bench]"' in warnings[0]
    assert figures["peer"] is None and "times_peer" not in figures
    assert figures["commands"] == 500 and figures["trades"] > 0
