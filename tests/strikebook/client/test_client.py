import signal
import threading
from decimal import Decimal

import pytest

from strikebook import Client, Feed, InputError, LoginRefused, NotFilled, Unreachable
from strikebook.wire.frames import MAX_UNANSWERED
from tests.harness import CALL, OTHER, PATIENCE, brief, order, wait_until


def test_each_side_of_a_trade_learns_who_the_other_was_and_no_more(exchange):
    with exchange.client("a") as buyer, exchange.client("b") as seller:
        seller.order(CALL, "sell", 10, "1.10", id="s", capacity="M")
        assert brief(seller.wait()) == ["accepted b s", "posted b s sell 1.10 10"]
        fill = buyer.next_fill(buyer.order(CALL, "buy", 4, 1.1, id="o", capacity="C"), PATIENCE)
        assert brief([fill]) == ["fill a o buy 1.10 4 0 BBBB M 0552"]
        assert fill.price == Decimal("1.10")
        other_side = seller.next_event(PATIENCE)
        assert brief([other_side]) == ["fill b s sell 1.10 4 6 AAAA C 0551"]
        assert other_side.trade_id == fill.trade_id


def test_cancel_and_modify_find_the_class_by_the_id(exchange):
    with exchange.client("a") as client:
        client.order(OTHER, "buy", 10, "1.00", id="o")
        client.modify("o", 8, "1.00")
        assert brief(client.wait())[2:] == ["accepted a o", "posted a o buy 1.00 8"]
        client.cancel("o")
        assert brief(client.wait()) == ["cancelled a o 8 0 user"]
        client.cancel("o")
        assert brief(client.wait()) == ["rejected a o unknown_order this port has no live order with this id"]


def test_a_port_cannot_touch_anothers_order(exchange):
    with exchange.client("a") as owner, exchange.client("b") as other:
        owner.order(CALL, "buy", 10, "1.00", id="o")
        owner.wait()
        other.cancel("o", series=CALL)
        other.modify("o", 1, "1.00", series=CALL)
        other.order(CALL, "buy", 1, "1.00", id="p", firm="AAAA")
        assert [event.reason for event in other.wait()] == ["unknown_order", "unknown_order", "bad_instruction"]
        assert owner.wait() == []
    assert exchange.ask("book", series=CALL)["bids"] == [["1.00", 10]]


def test_events_wait_for_a_port_that_is_logged_out_and_come_once(exchange):
    with exchange.client("a") as client:
        client.order(CALL, "buy", 10, "1.00", id="o")
    assert brief(client.wait()) == ["accepted a o", "posted a o buy 1.00 10"]
    exchange.send([order("b", "s", "sell", 3, "1.00")])
    with exchange.client("a") as client:
        client.cancel("o", series=CALL)
        assert brief(client.wait()) == ["fill a o buy 1.00 3 7 BBBB F 0552", "cancelled a o 7 0 user"]
        assert not client.missed_events
    with exchange.client("a") as client:
        client.cancel("o", series=CALL)
        assert [event.reason for event in client.wait()] == ["unknown_order"]


def test_waiting_for_a_fill_keeps_other_orders_events_and_says_why_none_will_come(exchange):
    with exchange.client("a") as client:
        client.order(CALL, "sell", 1, "1.10", id="rests")
        with pytest.raises(NotFilled, match=r"fat_finger: buy at 11\.00 is more than 1\.50 above the NBO of 1\.10"):
            client.next_fill(client.order(CALL, "buy", 1, "11.00"))
        with pytest.raises(NotFilled, match="ioc: 1 were cancelled"):
            client.next_fill(client.order(CALL, "buy", 1, "1.00", tif="ioc"))
        assert brief(client.wait()) == ["accepted a rests", "posted a rests sell 1.10 1"]
        with pytest.raises(TimeoutError):
            client.next_fill("rests", timeout=0)


def test_a_program_may_send_more_than_the_window_before_it_reads(exchange):
    count = MAX_UNANSWERED + 5000
    with exchange.client("a") as client:
        with client.batch():
            for number in range(count):
                client.order(CALL, "buy", 1, "1.00", id=str(number))
        assert [event.id for event in client.wait()[1::2]] == [str(number) for number in range(count)]


def test_a_value_that_no_record_holds_is_an_error_and_sends_nothing(exchange):
    with exchange.client("a") as client:
        for bad in (
            {"price": "1.000001"},
            {"side": "long"},
            {"qty": 1.5},
            {"id": "x" * 21},
            {"series": "XYZ 100 call"},
        ):
            with pytest.raises(InputError, match=next(iter(bad))):
                client.order(**{"series": CALL, "side": "buy", "qty": 1, **bad})
        assert client.wait() == []


def test_a_port_logs_in_once_at_a_time(exchange):
    with pytest.raises(LoginRefused, match="unknown port 'nobody'"):
        exchange.client("nobody")
    with exchange.client("a"), pytest.raises(LoginRefused, match="already logged in"):
        exchange.client("a")


def test_a_client_hears_that_the_exchange_has_stopped(exchange):
    with Client("a", exchange.directory, timeout=2) as client:
        assert exchange.stop(signal.SIGINT)[0] == 0
        with pytest.raises(Unreachable, match="the exchange has stopped"):
            client.next_event(PATIENCE)
    with pytest.raises(Unreachable, match="no exchange is running"):
        Client("a", exchange.directory)


def test_the_feed_gives_the_nbbo_with_sizes_and_trades_that_name_nobody(exchange):
    with Feed(exchange.directory, classes=["XYZ"]) as feed:
        exchange.send(
            [
                order("a", "elsewhere", "buy", 1, "1.00", series=OTHER),
                {"op": "away", "series": CALL, "venue": "ISE", "bid": "1.00", "ask": "1.10", "ask_qty": 7},
                order("a", "s", "sell", 5, "1.10"),
                order("b", "b", "buy", 2, "1.10"),
            ]
        )
        assert brief(feed.next_event(PATIENCE) for _ in range(4)) == [
            "nbbo 1.00 10 1.10 7",
            "nbbo 1.00 10 1.10 12",
            "sale 1.10 2",
            "nbbo 1.00 10 1.10 10",
        ]


def test_events_gives_what_has_come_without_waiting_for_more(exchange):
    with exchange.client("a") as client:
        assert client.events() == []
        events = []
        with client.batch():
            client.order(CALL, "buy", 10, "1.00", id="o")
            wait_until(lambda: events.extend(client.events()) or events)
        assert brief(events) == ["accepted a o", "posted a o buy 1.00 10"]
        assert client.events() == []


def test_an_id_that_is_live_in_two_classes_is_cancelled_newest_first(exchange):
    with exchange.client("a") as client:
        for series, qty in ((CALL, 1), (OTHER, 2)):
            client.order(series, "buy", qty, "1.00", id="o")
            client.wait()
        for qty in (2, 1):
            client.cancel("o")
            assert brief(client.wait()) == [f"cancelled a o {qty} 0 user"]


def test_a_signals_handler_can_pull_the_orders_of_a_client_that_is_waiting(exchange):
    with exchange.client("a") as client:
        client.order(CALL, "buy", 10, "1.00", id="o")
        client.wait()
        before = signal.signal(signal.SIGUSR1, lambda *_: client.mass_cancel())
        timer = threading.Timer(0.1, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1))
        try:
            timer.start()
            assert brief([client.next_event(PATIENCE)]) == ["cancelled a o 10 0 user"]
        finally:
            timer.join()
            signal.signal(signal.SIGUSR1, before)
