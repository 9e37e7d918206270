import pytest

from strikebook import AwayFeed, LoginRefused, Unreachable
from tests.harness import CALL, MAKER, PATIENCE, brief, output_of, wait_until

SILENT = "away_feed_silent new orders are refused while the away quotes' feed is silent"


def test_a_feed_port_sends_away_quotes_hears_of_its_rejections_and_can_do_nothing_else(exchange):
    exchange.admin("port", "feed", "--kind", "away")
    with AwayFeed("feed", exchange.directory, timeout=PATIENCE) as feed:
        with feed.batch():
            feed.quote(CALL, "ISE", "1.00", "1.10")
            feed.quote("NO270115C00100000", "ISE", "1.00")
            feed.quote(CALL, "BOX", ask="1.05", ask_qty=3)
        assert [(each.reason, each.series) for each in feed.wait()] == [("unknown_series", "NO270115C00100000")]
    book = exchange.ask("book", series=CALL)
    assert (book["nbb"], book["nbo"]) == ("1.00", "1.05")
    with pytest.raises(LoginRefused, match="port a is of kind order, not away"):
        AwayFeed("a", exchange.directory)
    with exchange.client("feed") as client, pytest.raises(Unreachable, match="may send only away quotes"):
        client.order(CALL, "buy", 1, "1.00")
        client.wait()
    order = {"op": "order", "port": "feed", "id": "1", "series": CALL, "side": "buy", "qty": 1, "price": "1"}
    assert brief(exchange.send([order])) == [
        "rejected feed 1 bad_instruction this port may not send orders for that firm"
    ]


def test_silence_alerts_the_operator_who_may_have_orders_refused_until_the_feed_is_back(exchange):
    exchange.set_up([*MAKER, {"op": "port", "port": "feed", "kind": "away", "silence_ms": 500}])
    with exchange.client("a") as client, exchange.client("m") as maker:
        wait_until(lambda: exchange.alarms() == ["the away quotes of port feed have been silent for 500 ms"])
        client.order(CALL, "buy", 1, "1.00", id="1")
        maker.quote([(CALL, "sell", 1, "2.00")], id="q")
        assert (brief(client.wait())[0], brief(maker.wait())[0]) == ("accepted a 1", "accepted m q")

        exchange.admin("port", "feed", "--on-silence", "refuse")
        assert "SILENT    the away quotes of feed; new orders are refused" in exchange.admin("status")
        client.order(CALL, "buy", 1, "1.00", id="2")
        client.cancel("1")
        maker.quote([(CALL, "sell", 1, "2.10")], id="r")
        assert brief(client.wait()) == [f"rejected a 2 {SILENT}", "cancelled a 1 1 0 user"]
        assert brief(maker.wait()) == [f"rejected m r {SILENT}", "cancelled m q 1 0 update_rejected sell"]

        with AwayFeed("feed", exchange.directory, timeout=PATIENCE) as feed:
            exchange.ask("port", port="feed", silence_ms=600_000)
            assert exchange.ask("status")["refuses_orders"]
            feed.heartbeat()
            client.order(CALL, "buy", 1, "1.00", id="3")
            assert brief(client.wait())[0] == "accepted a 3"
    wait_until(lambda: exchange.alarms()[1:] == ["the away quotes of port feed are back"])
    exchange.ask("flush")
    output_of("verify", exchange.directory)
