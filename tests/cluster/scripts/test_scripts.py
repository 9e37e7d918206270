import os
import subprocess
import sys

import pytest

from cluster.scripts.runner import ScriptRunner
from cluster.venue.local import LocalExchange
from tests.harness import (
    CALL,
    COMMAND,
    SET_UP,
    SHARED,
    as_text,
    brief,
    environment,
    json_lines,
    needs_shared,
    order,
    output_of,
    read_line,
    replay,
    strikebook,
)

RESTING = [*SET_UP, order("a", "o", "buy", 1, 0.29)]


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ('{"op":"order",', "broken JSON at column 15"),
        ("[1]", "a line must be one JSON object"),
        ("[" * 50_000, "the JSON is nested too deeply"),
        ("x" * 200_000, "a line holds at most 100,000 characters"),
        ('{"op":"buy"}', "unknown op 'buy'"),
        ('{"op":"cancel","port":"a","id":"o","why":1}', "unknown field 'why' in cancel"),
        ('{"op":"cancel","port":"a"}', "cancel needs the field id"),
        ('{"op":"cancel","port":"z","id":"o"}', "unknown port 'z'"),
        (as_text([order("a", "p", "buy", 1, "1", firm="ZZZZ")]), "unknown firm 'ZZZZ'"),
        ('{"op":"clock","at":"2027-01-04T09:00:00"}', "the clock is at 2027-01-04T10:00:00.000 and never goes back"),
        ('{"op":"series","series":"XYZ"}', "'XYZ' is not an OSI symbol"),
        (as_text([{"op": "away", "series": CALL, "venue": "ISE", "bid": "-1"}]), "bid '-1' is negative"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_line_stops_the_script_after_the_lines_before_it(line, error):
    done = strikebook("replay", "-", input=as_text(RESTING) + line + "\n" + as_text([order("a", "later", "buy", 1, 1)]))
    assert (done.returncode, json_lines(done.stdout)) == (2, replay(RESTING))
    assert done.stderr.splitlines()[-1].startswith(f"strikebook: standard input, line 10: {error}")


def test_a_replay_starts_with_a_clock():
    done = strikebook("replay", "-", input=as_text(SET_UP[1:]))
    assert (done.returncode, "line 1: a script for replay starts with clock" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "value",
    ["null", "true", "[]", "{}", '""', '"\\ud800"', '"é"', "-1", "1e999999999999999999999", "9" * 5000, "NaN"],
    ids=lambda value: value[:9],
)
@pytest.mark.parametrize("field", ["id", "series", "side", "qty", "price", "tif", "capacity", "attributable"])
def test_any_value_in_an_order_is_answered(field, value):
    text = as_text([*SET_UP, {**order("a", "o", "buy", 1, "1.00"), field: "VALUE"}]).replace('"VALUE"', value)
    events = []
    ScriptRunner(LocalExchange(), "script", events.extend, replay=True).send(enumerate(text.splitlines(), 1))
    is_good = (field, value) in {("tif", "null"), ("capacity", "null"), ("id", "-1")} or (
        field == "attributable" and value in ("null", "true")
    )
    assert [event["event"] for event in events] == (["accepted", "posted"] if is_good else ["rejected"])


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1252", "\r")]
)
def test_a_script_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "script").write_text(as_text(RESTING) + "\n  # café", encoding, newline=newline)
    assert json_lines(output_of("replay", tmp_path / "script")) == replay(RESTING)


def test_send_answers_each_line_as_it_is_typed(exchange):
    command = [*COMMAND, "send", "--dir", exchange.directory]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, env=environment()) as send:

        def answers(command, count):
            send.stdin.write(as_text([command]).encode())
            return brief(json_lines("".join(read_line(send.stdout) for _ in range(count))))

        assert answers(order("a", "o", "buy", 1, "1.00"), 2) == ["accepted a o", "posted a o buy 1.00 1"]
        exchange.set_up([{"op": "port", "port": "new", "firm": "BBBB"}])
        exchange.send([order("new", "s", "sell", 1, "1.05")])
        assert answers(order("a", "p", "buy", 1, "1.05"), 2) == ["accepted a p", "trade 1.05 1 p s a new"]
        send.stdin.close()
        assert (send.stdout.read(), send.wait()) == (b"", 0)


def test_send_runs_nothing_after_a_refused_line(exchange):
    script = [
        order("a", "1", "buy", 1, "1.00"),
        {"op": "port", "port": "c", "firm": "Z"},
        order("a", "2", "buy", 1, "1"),
    ]
    done = strikebook("send", "--dir", exchange.directory, input=as_text(script))
    assert (done.returncode, brief(json_lines(done.stdout))) == (2, ["accepted a 1", "posted a 1 buy 1.00 1"])
    assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 1]]


def test_with_no_exchange_the_status_is_1(tmp_path):
    done = strikebook("send", "--dir", tmp_path)
    assert (done.returncode, done.stderr.startswith("strikebook: no exchange is running")) == (1, True)


def test_help_loads_none_of_the_exchange():
    program = "import sys, cluster.cli; print({'zmq', 'msgspec', 'rich', 'holidays', 'shard'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", program], env=environment(), text=True) == "set()\n"


def run_tool(name, *arguments, options=""):
    run = f"{subprocess.list2cmdline(COMMAND)} replay - {options}"
    command = [sys.executable, SHARED / "tools" / name, "--run", run, *arguments]
    return subprocess.run(command, env=environment(), text=True, stdout=subprocess.PIPE).stdout


@needs_shared
@pytest.mark.parametrize("options", ["", pytest.param("--shards 2", marks=pytest.mark.long)])
def test_the_conformance_scenarios_agree(options):
    """A cluster takes a second to start, and other tests give it seeded flows, so it gets the shortest of each kind."""
    kinds = "orders", "quoting", "complex", "day", "equities", "corrections"
    folders = [sorted((SHARED / "scenarios" / kind).glob("*.jsonl"), key=os.path.getsize) for kind in kinds]
    assert all(folders)
    paths = [path for scenarios in folders for path in scenarios[: 3 if options else None]]
    assert run_tool("conform.py", *paths, options=options) == f"{len(paths)} of {len(paths)} scenarios agree\n"


@pytest.mark.long
@needs_shared
def test_nasdaqs_executions_are_reproduced():
    assert run_tool("lobster.py", SHARED / "data/lobster_aapl_2012.csv") == "3989 of 4055 executions agree\n"
