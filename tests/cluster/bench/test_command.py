import json

import pytest
from hdrh.histogram import HdrHistogram

from cluster.bench.benchmarks import describe
from tests.harness import CALL, MAKER, OTHER, PUT, SET_UP, as_text, order, output_of, quote, replay, strikebook

pytestmark = pytest.mark.long

SCRIPT = [
    *SET_UP,
    *(order("a", f"a{n}", "buy", 2, "1.00", (CALL, OTHER)[n % 2]) for n in range(40)),
    {"op": "clock", "at": "2027-01-04T10:00:01"},
    {"op": "port", "port": "late", "firm": "BBBB", "rate": 1},
    *(order("late", f"b{n}", "sell", 3, "1.00", (CALL, OTHER)[n % 2]) for n in range(20)),
    *MAKER,
    *(quote("m", f"q{n}", *[("sell", 1, "2.00")] * 90) for n in range(500)),  # more than one frame holds
    {"op": "risk", "firm": "AAAA", "count": 1},
    order("late", "trips", "sell", 1, "1.00"),
    order("a", "bad", "buy", -1, "1.00"),
    {"op": "book", "series": CALL},
    {"op": "clock", "at": "2027-01-04T17:00:00"},
    {"op": "firm", "firm": "CCCC", "clearing": "0553"},
]


@pytest.mark.parametrize("which", [["engine"], ["cluster", "--shards", 2]])
def test_a_script_gives_the_counts_of_its_replay(which):
    figures = json.loads(output_of("bench", *which, "--script", "-", "--runs", 1, "--json", input=as_text(SCRIPT)))

    assert figures["commands"] == len(SCRIPT)
    assert figures["trades"] == sum(event["event"] == "trade" for event in replay(SCRIPT)) > 0
    assert figures["per_second"] > 0
    assert figures["peer"] is None


@pytest.mark.parametrize(
    "text",
    [
        as_text(SET_UP) + "{broken\n",
        as_text(SET_UP[1:]),
        as_text([*SET_UP, order("nobody", "1", "buy", 1, "1.00")]),
        as_text([*SET_UP, {"op": "port", "port": "c", "firm": "NONE"}]),
    ],
)
def test_a_bad_script_gives_the_error_of_its_replay(text):
    done = strikebook("bench", "--script", "-", input=text)

    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == strikebook("replay", "-", input=text).stderr


def test_all_benchmarks_run_beside_the_peer_and_leave_nothing_behind(tmp_path):
    pytest.importorskip("liquibook")
    chain = tmp_path / "chain.csv"
    chain.write_text(f"symbol,bid,ask\n{CALL},1.00,1.10\n{PUT},0.50,0.60\n")
    options = "--commands", 5000, "--runs", 2, "--orders", 1000, "--shards", 1, "--chain", chain, "--dir", tmp_path
    engine, quotes, cluster = json.loads(output_of("bench", *options, "--json")).values()

    assert engine["commands"] == cluster["commands"] == 5000
    assert engine["trades"] == cluster["trades"] > 0
    assert engine["peer"]["name"] == cluster["peer"]["name"] == "liquibook"
    assert engine["bytes_per_resting_order"]["orders"] == 1000
    assert cluster["to_last_event"]["seconds"] <= cluster["seconds"]
    assert (quotes["entries"], quotes["posted"], quotes["rejected"], quotes["series"]) == (5000, 5000, 0, 2)
    assert [pulls["other_orders"] for pulls in quotes["pulls"]] == [10, 1000]
    assert (cluster["shards"], cluster["startup"]["series"]) == (1, 2)
    assert (quotes["with_complex_orders"]["orders"], [each["still"] for each in engine["pegs"]]) == (10_000, [10, 1000])
    assert (engine["chain"]["classes"], engine["chain"]["entries"], engine["chain"]["rejected"]) == (1, 4500, 0)
    assert [client["commands"] for client in cluster["through_client"].values()] == [5000, 1001]
    assert list(tmp_path.iterdir()) == [chain]


def test_the_text_names_the_counts():
    text = output_of("bench", "--script", "-", "--runs", 1, "--shards", 1, input=as_text(SET_UP))

    assert "engine: 8 commands, 0 trades" in text
    assert "cluster: 8 commands, 0 trades" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--runs", 0], "--runs"),
        (["--script", "-", "--commands", 5], "--commands does not apply"),
        (["--script", "-"], "no commands"),
        (["scale", "--plot", "plot.txt"], "--plot must be"),
        (["engine", "--plot", "plot.svg"], "only to `scale`"),
        (["latency", "--script", "-"], "`engine` or `cluster`"),
        (["--dir", __file__], "cannot make a folder"),
    ],
)
def test_bad_usage_is_refused(arguments, cause):
    done = strikebook("bench", *arguments)

    assert done.returncode == 2
    assert cause in done.stderr


def test_recovery_times_each_pause_and_restart():
    printed = output_of("bench", "recovery", "--orders", 2000, "--runs", 1).splitlines()
    assert printed[0].startswith("recovery: 2,000 resting orders")
    assert [float(line.split(" seconds")[0].split()[-1]) > 0 for line in printed[1:]] == [True] * 5


def test_soak_gives_each_process_s_memory_over_the_run():
    figures = json.loads(output_of("bench", "soak", "--seconds", 1, "--commands", 5000, "--shards", 1, "--json"))
    assert (list(figures["peak_mb"]), figures["restarts"]) == (["router", "shard 0", "marketdata"], 0)
    assert figures["commands"] % 5000 == 0 < figures["trades"]


def test_latency_sets_the_cluster_beside_the_relay_and_keeps_its_histograms():
    figures = json.loads(output_of("bench", "latency", "--commands", 400, "--runs", 1, "--shards", 1, "--json"))

    assert figures["commands"] == figures["idle"]["commands"] == 400
    for part in ("idle", "relay", "loaded"):
        histogram = HdrHistogram.decode(figures[part]["histogram"])
        assert (histogram.get_total_count(), histogram.get_value_at_percentile(99)) == (400, figures[part]["p99_us"])
    assert figures["idle"]["p50_times_relay"] == round(figures["idle"]["p50_us"] / figures["relay"]["p50_us"], 2)
    assert "times the relay's median" in describe("latency", figures)


def test_scale_runs_each_load_on_each_number_of_shards(tmp_path):
    pytest.importorskip("matplotlib")
    (chain := tmp_path / "chain.csv").write_text(f"symbol,bid,ask\n{CALL},1.00,1.10\n{OTHER},0.50,0.60\n")
    options = "--commands", 4000, "--runs", 1, "--shards", 2, "--chain", chain, "--plot", tmp_path / "plot.svg"
    figures = json.loads(output_of("bench", "scale", *options, "--json"))

    assert [(name, load["generators"]) for name, load in figures["loads"].items()] == [
        ("even", 6),
        ("skewed", 6),
        ("shard_bound", 2),
    ]
    for name, load in figures["loads"].items():
        one, two = load["measured"]
        assert (one["shards"], one["speed_up"], one["busiest_shard"], two["shards"]) == (1, 1, 1, 2)
        assert 0.5 <= two["busiest_shard"] < 0.75
        assert (two["trades"] > 0) == (name != "shard_bound")
        assert HdrHistogram.decode(two["latency"]["histogram"]).get_total_count() == load["commands"]
        assert [row["cores"] for row in load["projection"]] == [8, 32, 64]
    assert "projection for 64 cores" in describe("scale", figures)
    assert "Projection, not measured" in (tmp_path / "plot.svg").read_text()


def test_memory_adds_up_every_process():
    options = "--series", 600, "--orders", 1000, "--runs", 1, "--shards", 1
    figures = json.loads(output_of("bench", "memory", *options, "--json"))

    assert (figures["series"], figures["classes"]) == (600, 3)
    assert list(figures["listed"]["processes"]) == ["supervisor", "router", "shard 0", "marketdata", "gateway"]
    assert figures["listed"]["mb"] == sum(figures["listed"]["processes"].values())
    assert "after a snapshot" in describe("memory", figures)


def test_growth_steps_tenfold():
    options = "--orders", 1000, "--commands", 2000, "--runs", 1, "--shards", 1
    figures = json.loads(output_of("bench", "growth", *options, "--json"))

    sizes = [[step["size"] for step in figures[what]] for what in ("orders", "series", "ports")]
    assert sizes == [[1000], [1000], [5, 50]]
    assert "50 ports" in describe("growth", figures)


def test_fix_times_orders_through_a_gateway():
    figures = json.loads(output_of("bench", "fix", "--commands", 2000, "--runs", 1, "--shards", 1, "--json"))

    assert (figures["commands"], figures["with_cancels"]["commands"], figures["trades"] > 0) == (2000, 2000, True)
    assert list(figures["cpu_ns"]) == ["router", "shards", "aggregator", "gateway"]
    assert "orders a second" in describe("fix", figures)


def test_feeds_sets_the_cluster_with_depth_beside_one_without():
    figures = json.loads(output_of("bench", "feeds", "--commands", 2000, "--runs", 1, "--shards", 1, "--json"))

    assert figures["on"]["cost"] == pytest.approx(1 - figures["off"]["seconds"] / figures["on"]["seconds"], abs=0.01)
    assert figures["heard"]["pitch_messages_heard"] == figures["heard"]["pitch_messages_sent"] > 1000
    assert "and listened to" in describe("feeds", figures)


def test_replicated_sets_a_journal_on_nats_beside_a_local_one():
    figures = json.loads(output_of("bench", "replicated", "--commands", 2000, "--runs", 1, "--shards", 1, "--json"))

    assert figures["share"] == pytest.approx(figures["local"]["seconds"] / figures["replicated"]["seconds"], abs=0.01)
    assert (figures["commands"], figures["trades"] > 0) == (2000, True)
    assert "of the local rate" in describe("replicated", figures)
