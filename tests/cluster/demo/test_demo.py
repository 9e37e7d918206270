"""`strikebook demo`, run as a user runs it."""

import json
import os
import shlex
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from cluster.admin.client import ask
from marketdata.chains import read_chain
from tests.harness import (
    COMMAND,
    PATIENCE,
    SHARED,
    Exchange,
    environment,
    needs_shared,
    output_of,
    read_line,
    strikebook,
)

pytestmark = pytest.mark.long

PROTECTIONS = ["nbbo_width", "fat_finger", "put_strike", "drill_through"]
# The largest, a tape, and one with several roots. The reader's tests have every file.
VENDOR_CHAINS = [path for kind in ("yahoo", "datashop", "cboe_spx") for path in SHARED.glob(f"data/chains/{kind}*")]
UNQUOTED_CALL = "symbol,bid,ask\nDEMO270115C00100000,,\n"
AWKWARD = """symbol,bid,ask
XYZ270115C00010000,,
XYZ270115C00020000,0,0.01
XYZ270115C00030000,2.00,0
XYZ270115C00040000,3.10,2.20
XYZ270115C00050000,1.00,1.00
XYZ270115C00060000,1.0025,1.0075
XYZ270115C00070000,0.05,900.00
XYZ270115C00080000,999999.98,999999.99
XYZ270115P00000500,0.60,0.70
XYZ1270115P00005000,6.00,6.20
"""


def tape(*times):
    rows = (f"2027-01-04 {time},XYZ270115C00100000,{n}.00,{n}.20\n" for n, time in enumerate(times, 1))
    return "quote_datetime,symbol,bid,ask\n" + "".join(rows)


def chain_file(folder, text):
    (folder / "chain.csv").write_text(text)
    return folder / "chain.csv"


def demo(directory, *chains, seconds=0.2, earlier_trades=0):
    """The results, once checked for all that holds in every run."""
    results = json.loads(output_of("demo", *chains, "--dir", directory, "--shards", 2, "--seconds", seconds, "--json"))
    verified = json.loads(output_of("verify", directory, "--json"))
    assert 0 < results["trades"] == verified["trades"] - earlier_trades
    assert sum(member["fills"] for member in results["members"]) == 2 * results["trades"]
    for key in ("commands", "series", "classes"):
        assert sum(shard[key] for shard in results["shards"]) == results[key]
    assert list(results["protections"]) == PROTECTIONS
    assert all(protection["count"] and protection["example"] for protection in results["protections"].values())
    assert results["protections"]["drill_through"]["example"]["outcome"][-1].endswith("resting for 1,000 ms")
    return results


def staged(results):
    return [reason for reason, protection in results["protections"].items() if protection["example"]["staged"]]


def test_the_summary_fits_the_screen_and_its_commands_work(tmp_path):
    (tmp_path / "strikebook-demo").mkdir()
    (tmp_path / "strikebook-demo" / "notes").write_text("mine")
    done = strikebook("demo", "--seconds", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    lines = done.stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert "\x1b" not in done.stdout + done.stderr
    assert "commands" in done.stderr
    assert all(words in done.stdout for words in (*PROTECTIONS, "synthetic", "not a benchmark"))
    assert "could not be shown" not in done.stdout

    obligations, report, verify = (shlex.split(line)[1:] for line in lines[-3:])
    assert ",MMKA,BROAD,True," in output_of(*obligations, cwd=tmp_path)
    assert verify == ["verify", "strikebook-demo-2"]
    assert output_of(*verify, cwd=tmp_path).startswith("ok")
    assert "CUSA" in output_of(*report, cwd=tmp_path)
    assert os.listdir(tmp_path / "strikebook-demo") == ["notes"]


def test_an_awkward_chain_trades_and_a_second_run_counts_only_itself(tmp_path):
    chain = chain_file(tmp_path, AWKWARD)
    first = demo(tmp_path / "data", chain, seconds=1)
    assert (first["series"], first["resumed"], staged(first)) == (10, False, [])
    assert first["quoting"]["entries"] > 0 < first["quoting"]["risk_trips"] and first["spreads"] > 0
    assert demo(tmp_path / "data", chain, earlier_trades=first["trades"])["resumed"]

    other = strikebook("demo", "--dir", tmp_path / "data")
    assert other.returncode == 2
    assert "another chain" in other.stderr


def test_what_a_chain_lacks_is_staged_openly_and_outside_its_classes(tmp_path):
    results = demo(tmp_path / "data", chain_file(tmp_path, UNQUOTED_CALL), seconds=1e-9)
    assert (results["series"], results["series_traded"], staged(results)) == (1, 1, PROTECTIONS)
    assert not any(each["example"]["series"].startswith("DEMO") for each in results["protections"].values())


def test_a_tape_is_played_up_to_the_close_and_no_further(tmp_path):
    results = demo(tmp_path / "data", chain_file(tmp_path, tape("10:00:00", "12:00:00", "15:30:00", "16:00:00")))
    assert (results["quote_times"], results["quote_times_reached"]) == (4, 3)
    assert results["clock_to"].startswith("2027-01-04T15:30")


def test_a_tape_that_starts_at_the_close_is_traded_the_next_morning(tmp_path):
    results = demo(tmp_path / "data", chain_file(tmp_path, tape("15:59:50", "15:59:59")))
    assert results["clock_from"].startswith("2027-01-05T09:30")


@pytest.fixture(scope="module")
def vendor_runs(tmp_path_factory):
    """Several at once, since each spends a second waiting for the drill-through timer."""
    with ThreadPoolExecutor(3) as pool:
        yield {path: pool.submit(demo, tmp_path_factory.mktemp("demo"), path, seconds=0.1) for path in VENDOR_CHAINS}


@needs_shared
@pytest.mark.parametrize("path", VENDOR_CHAINS, ids=[path.name for path in VENDOR_CHAINS])
def test_a_vendors_chain(vendor_runs, path):
    assert vendor_runs[path].result()["series"] == len(read_chain(str(path)).classes)


def test_a_journal_that_is_not_a_demos_is_left_alone(tmp_path):
    with Exchange(tmp_path, shards=1):
        pass
    journal = {path: path.read_bytes() for path in (tmp_path / "journal").iterdir()}
    done = strikebook("demo", "--dir", tmp_path)
    assert done.returncode == 2
    assert "not a demo's" in done.stderr
    assert {path: path.read_bytes() for path in journal} == journal


@pytest.mark.parametrize("seconds", ["0", "-1", "nan", "inf", "601", "soon"])
def test_bad_seconds_are_refused_before_anything_is_made(tmp_path, seconds):
    done = strikebook("demo", "--seconds", seconds, cwd=tmp_path)
    assert done.returncode == 2
    assert "--seconds" in done.stderr
    assert not os.listdir(tmp_path)


@pytest.fixture
def trading(tmp_path):
    """A demo that has shown its first progress, and its cluster's processes."""
    command = [*COMMAND, "demo", "--dir", tmp_path, "--shards", "2", "--seconds", "60"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, bufsize=0, env=environment()) as process:
        try:
            while "commands" not in (line := read_line(process.stderr)):
                assert line, "it ended early"
            yield process, ask(tmp_path, {"op": "status"})["processes"]
        finally:
            process.kill()


def test_ctrl_c_leaves_no_process_and_a_journal_that_verifies(tmp_path, trading):
    process, children = trading
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=PATIENCE)[1].decode().endswith("strikebook: interrupted\n")
    assert not any(psutil.pid_exists(child["pid"]) for child in children)
    assert output_of("verify", tmp_path).startswith("ok")


def test_a_dead_shard_starts_again_and_the_demo_goes_on(trading):
    process, children = trading
    os.kill(next(child["pid"] for child in children if child.get("shard") == 1), signal.SIGKILL)
    for awaited in ("it starts again", "commands"):
        while awaited not in (line := read_line(process.stderr)):
            assert line, "it ended early"
