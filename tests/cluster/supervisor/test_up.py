"""Starting, stopping, killing and resuming."""

import os
import signal
import sys

import psutil
import pytest

from tests.harness import (
    CALL,
    OTHER,
    PATIENCE,
    SET_UP,
    Exchange,
    brief,
    json_lines,
    order,
    output_of,
    planted,
    strikebook,
    wait_until,
)

pytestmark = pytest.mark.long

TRADE = [order("a", "rests", "sell", 10, "1.10"), order("b", "takes", "buy", 4, "1.10")]


def have_ended(pids):
    def is_gone(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return lambda: all(map(is_gone, pids))


def reported(directory):
    rows = json_lines(output_of("report", directory, "--firm", "AAAA", "--format", "jsonl"))
    return [(row["side"], row["qty"], row["price"], row["contra_mpid"], row["contra_clearing"]) for row in rows]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_restart_resumes_the_books_and_the_reports_with_any_number_of_shards(exchange, how):
    exchange.send(TRADE)
    pids = exchange.pids()
    exchange.stop(how)
    wait_until(have_ended(pids))
    with Exchange(exchange.directory, shards=3) as again:
        assert brief(again.send([order("b", "more", "buy", 1, "1.10")])) == [
            "accepted b more",
            "trade 1.10 1 more rests b a",
        ]
        assert again.ask("book", series=CALL)["asks"] == [["1.10", 5]]
        assert reported(again.directory) == [("sell", 4, "1.10", "BBBB", "0552"), ("sell", 1, "1.10", "BBBB", "0552")]
        with again.client("a") as client:
            client.cancel("rests", series=CALL)
            assert brief(client.wait()) == [
                *("accepted a rests", "posted a rests sell 1.10 10", "fill a rests sell 1.10 4 6 BBBB F 0552"),
                *("fill a rests sell 1.10 1 5 BBBB F 0552", "cancelled a rests 5 0 user"),
            ]
    assert "2 trades are as recorded" in output_of("verify", exchange.directory)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a stopped process with its parent")
def test_a_killed_supervisor_leaves_no_orphan_not_even_a_stopped_one(exchange):
    pids = exchange.pids()
    os.kill(pids[1], signal.SIGSTOP)
    exchange.stop(signal.SIGKILL)
    assert wait_until(have_ended(pids))
    assert strikebook("admin", "--dir", exchange.directory, "status").returncode == 1


def test_a_second_up_on_the_directory_is_refused_and_harms_nothing(exchange):
    second = strikebook("up", "--dir", exchange.directory)
    assert second.returncode == 2
    assert f"is in use by a running exchange (process {exchange.process.pid})" in second.stderr
    assert len(exchange.send(TRADE)) == 4


def test_a_stalled_shard_or_aggregator_holds_up_no_other_class(exchange):
    processes = exchange.ask("status")["processes"]
    stalled = [p["pid"] for p in processes if "XYZ" in p["classes"] or p["role"] == "marketdata"]
    with exchange.client("a") as waiting, exchange.client("b") as trading:
        for pid in stalled:
            os.kill(pid, signal.SIGSTOP)
        # More than the router holds for a shard, so that the rest must come from the journal.
        exchange.set_up([{"op": "port", "port": "c", "firm": "AAAA"}])
        with exchange.client("c") as flooding:
            for client in (waiting, flooding):
                with client.batch():
                    for number in range(55_000):
                        client.order(CALL, "buy", 1, "1.00", id=str(number))
            trading.order(OTHER, "buy", 1, "1.00", id="o")
            assert brief(trading.wait()) == ["accepted b o", "posted b o buy 1.00 1"]
            with pytest.raises(TimeoutError, match="55,000 still unanswered"):
                waiting.wait(timeout=0)
            for pid in stalled:
                os.kill(pid, signal.SIGCONT)
            assert [len(client.wait()) for client in (waiting, flooding)] == [110_000, 110_000]
    assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 110_000]]


def test_a_running_clock_fires_the_drill_through_timer_with_no_further_command(tmp_path):
    series = "XYZ991218C00100000"
    with Exchange(tmp_path, clock="open") as exchange:
        fast = {"op": "class", "class": "XYZ", "limits": {"drill_through_ms": 20}}
        exchange.set_up([fast, {"op": "series", "series": series}, *SET_UP[4:]])
        with exchange.client("a") as client:
            client.order(series, "sell", 1, "1.10", id="s")
            client.order(series, "buy", 2, id="m")
            events = [client.next_event(PATIENCE) for _ in range(7)]
        assert brief(events[-2:]) == ["posted a m buy 1.20 1", "cancelled a m 1 0 drill_through"]
        assert events[-1].time - events[-2].time == 20_000_000


def test_a_data_directory_may_have_a_path_too_long_for_a_socket(tmp_path):
    with Exchange(tmp_path / ("long name é" * 12)) as exchange:
        assert len(exchange.send([*SET_UP, *TRADE])) == 4
        sockets = os.path.dirname(exchange.ask("status")["endpoints"]["admin"])
    assert not os.path.exists(sockets)


def test_a_torn_journal_is_repaired_and_a_shortened_one_is_refused(exchange):
    exchange.send(TRADE)
    exchange.stop()
    (journal,) = exchange.directory.glob("journal/*.journal")
    whole = journal.read_bytes()
    journal.write_bytes(whole + b"torn")
    again = Exchange(exchange.directory)
    assert journal.name in again.stop()[1]
    short = whole[: whole.index(b"takes")]
    journal.write_bytes(short)
    refused = strikebook("up", "--dir", exchange.directory)
    assert (refused.returncode, journal.name in refused.stderr, journal.read_bytes()) == (1, True, short)


INTERRUPTED_WITH_THE_LOCK = """
    import os, signal, sys
    if "up" in sys.orig_argv:
        from cluster.processes.child import ChildProcess
        ask = ChildProcess.ask
        def interrupted(child, request, timeout):
            if type(request).__name__ == "GetAlerts" and os.path.exists({ready!r}):
                child._asking.acquire()
                os.kill(os.getpid(), signal.SIGTERM)
                child._asking.release()
            return ask(child, request, timeout)
        ChildProcess.ask = interrupted
"""


def test_a_signal_that_comes_while_a_process_is_being_asked_stops_the_exchange_in_order(tmp_path):
    root = planted(tmp_path, INTERRUPTED_WITH_THE_LOCK.format(ready=str(tmp_path / "ready")))
    with Exchange(tmp_path / "data", root=root) as exchange:
        (tmp_path / "ready").touch()
        status, errors = exchange.wait()
    assert (status, "did not finish" in errors) == (0, False)
