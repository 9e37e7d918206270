import json
import tempfile
from pathlib import Path

import pytest

from cluster.bench import scratch
from tests.harness import CALL, MAKER, OTHER, PUT, SET_UP, as_text, order, output_of, quote, replay, strikebook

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
        (["--dir", __file__], "cannot make a folder"),
    ],
)
def test_bad_usage_is_refused(arguments, cause):
    done = strikebook("bench", *arguments)

    assert done.returncode == 2
    assert cause in done.stderr


def test_journals_avoid_a_temporary_folder_that_is_in_memory(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(scratch, "file_system_of", lambda path: "tmpfs" if path == Path(tempfile.gettempdir()) else "")

    with scratch.scratch_folder(None) as folder:
        assert folder.parent == tmp_path.resolve()


def test_recovery_times_each_pause_and_restart():
    printed = output_of("bench", "recovery", "--orders", 2000, "--runs", 1).splitlines()
    assert printed[0].startswith("recovery: 2,000 resting orders")
    assert [float(line.split(" seconds")[0].split()[-1]) > 0 for line in printed[1:]] == [True] * 5


def test_soak_gives_each_process_s_memory_over_the_run():
    figures = json.loads(output_of("bench", "soak", "--seconds", 1, "--commands", 5000, "--shards", 1, "--json"))
    assert (list(figures["peak_mb"]), figures["restarts"]) == (["router", "shard 0", "marketdata"], 0)
    assert figures["commands"] % 5000 == 0 < figures["trades"]
