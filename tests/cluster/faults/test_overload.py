import os
import signal

import pytest

from strikebook.messages.events import Cancelled, Rejected
from tests.harness import CALL, SET_UP, Exchange, brief, order, output_of, planted, wait_until

pytestmark = pytest.mark.long

SMALL_LIMITS = """
    import sys
    from functools import partial
    is_router = "strikebook the router" in sys.orig_argv
    if is_router or "strikebook shard" in " ".join(sys.orig_argv):
        from strikebook._server.buffer_limits import BufferLimits
        from strikebook._server.environment import Environment
        names = "unread_by_member", "unread_by_operator", "held_for_absent_port", "report_backlog"
        small = Environment(limits=BufferLimits(**dict.fromkeys(names, 100_000)))
        if is_router:
            import router.process
            router.process.Router = partial(router.process.Router, environment=small)
        else:
            import shard.process
            shard.process.Shard = partial(shard.process.Shard, environment=small)
"""


def test_a_flood_is_throttled_and_its_cancels_pass(exchange):
    exchange.send([order("a", f"rests{number}", "buy", 1, "1.00") for number in range(20)])
    exchange.set_up([{"op": "port", "port": "a", "firm": "AAAA", "rate": 10}])
    with exchange.client("a") as client:
        for number in range(20):
            with client.batch():
                for _ in range(4000):  # in all, more than may be unanswered at once
                    client.order(CALL, "buy", 1, "1.00", tif="ioc")
                client.cancel(f"rests{number}", series=CALL)
        events = client.wait()
    assert sum(isinstance(event, Rejected) and event.reason == "rate_exceeded" for event in events) > 79_000
    cancelled = [event.id for event in events if isinstance(event, Cancelled) and event.reason == "user"]
    assert cancelled == [f"rests{number}" for number in range(20)]


def test_a_client_that_stops_reading_is_dropped_and_then_gets_everything_once(tmp_path):
    with Exchange(tmp_path / "data", root=planted(tmp_path, SMALL_LIMITS)) as exchange:
        exchange.set_up(SET_UP)
        with exchange.client("a") as client:
            for batch in range(10):
                exchange.send([order("a", f"{batch}-{id}", "buy", 1, "1.00", tif="ioc") for id in range(200)])
            wait_until(lambda: exchange.ask("status")["logins"] == 0)
            client.cancel("last", series=CALL)
            ids = [f"{batch}-{id}" for batch in range(10) for id in range(200)]
            assert brief(client.wait())[:-1] == [
                text for id in ids for text in (f"accepted a {id}", f"cancelled a {id} 1 0 ioc")
            ]


def test_an_aggregator_that_is_away_for_longer_than_the_shards_can_wait_misses_no_report(tmp_path):
    with Exchange(tmp_path / "data", root=planted(tmp_path, SMALL_LIMITS)) as exchange:
        exchange.set_up(SET_UP)
        os.kill(aggregator := exchange.pids("marketdata")[0], signal.SIGSTOP)
        with exchange.client("b") as client:
            for number in range(30):
                with client.batch():
                    for side in ("buy", "sell") * 50:
                        client.order(CALL, side, 1, "1.00")
                client.wait()
                if number == 10:
                    exchange.ask("snapshot")
        os.kill(aggregator, signal.SIGKILL)
        assert "1,500 trades are as recorded" in output_of("verify", exchange.directory)
