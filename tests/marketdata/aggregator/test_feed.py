import tempfile
from decimal import Decimal
from itertools import islice

import pytest
import zmq

from marketdata.aggregator import answers, channels, publisher
from strikebook.errors import InputError, Unreachable
from strikebook.feed import Feed
from strikebook.messages.events import Nbbo, Sale
from tests.marketdata.aggregator.harness import CALL, digest, named, nanos, nbbo, trade


def take(feed, events):
    return [feed.next_event(10) for _ in range(events)]


def sequences(feed, events):
    return [event.sequence for event in take(feed, events)]


@pytest.fixture
def raw():
    with zmq.Context.instance().socket(zmq.SUB) as socket:
        socket.linger = 0
        yield socket


def test_a_subscriber_gets_the_nbbo_with_sizes_and_sales(start):
    rig = start()
    feed = rig.subscribe()
    rig.deliver(named("XYZ"), nbbo(2), trade(3), nbbo(4, bid="0"), digest(4))
    assert list(islice(feed, 3)) == [
        Nbbo(1, 2, nanos(), 0, CALL, Decimal("1.00"), 10, Decimal("1.10"), 20),
        Sale(1, 3, nanos(), 0, CALL, Decimal("1.05"), 3),
        Nbbo(1, 4, nanos(), 0, CALL, None, 10, Decimal("1.10"), 20),
    ]
    assert (feed.next_event(0), feed.gaps) == (None, 0)


def test_the_bytes_on_the_feed_name_nobody(start, raw):
    rig = start()
    raw.connect(rig.feed_address)
    raw.subscribe(b"")
    rig.until(lambda: rig.aggregator.status().subscriptions == 1)
    rig.deliver(named("XYZ"), trade(2, ids=("bought", "sold")), digest(2))
    assert raw.poll(10_000)
    topic, frame = raw.recv_multipart()
    assert topic == b"class:XYZ;"
    assert [text for text in (b"AAAA", b"BBBB", b"0551", b"0792", b"bought", b"sold") if text in frame] == []


def test_spx_does_not_match_spxw(start):
    rig = start()
    spx, both = rig.subscribe(["spx"]), rig.subscribe(["SPX", "SPXW"])
    rig.deliver(named("SPX", 1), named("SPXW", 2), nbbo(2, 2), digest(1, 1), digest(2, 2))
    rig.deliver(nbbo(3, 1), digest(3, 1))
    assert (sequences(spx, 1), sequences(both, 2)) == ([3], [2, 3])


def test_a_late_subscriber_starts_from_now_with_no_gap(start):
    rig = start()
    rig.deliver(named("XYZ"), nbbo(2), digest(2))
    feed = rig.subscribe("XYZ")
    rig.deliver(*map(nbbo, range(3, 1003)), digest(1002))
    assert (sequences(feed, 1000), feed.gaps) == (list(range(3, 1003)), 0)


def test_thousands_of_classes_can_be_named_and_end_with_their_subscriber(start):
    rig = start()
    feed = rig.subscribe(f"C{number}" for number in range(3000))
    assert rig.aggregator.status().subscriptions == 3000
    feed.close()
    rig.until(lambda: rig.aggregator.status().subscriptions == 0)


@pytest.mark.parametrize(("history", "gaps"), [(16 << 20, False), (1 << 20, True)])
def test_a_subscriber_that_stops_reading_holds_up_nobody_and_gets_what_is_still_kept(start, monkeypatch, history, gaps):
    monkeypatch.setattr(publisher, "QUEUE", 50)
    monkeypatch.setattr(channels, "HISTORY_BYTES", history)
    monkeypatch.setattr(answers, "_MOST_PARTS", 25)
    rig = start()
    asleep, awake = rig.subscribe(["XYZ"]), rig.subscribe(["ABC"])
    rig.deliver(named("XYZ"), named("ABC", 2), digest(1), digest(1, 2))
    for sequence in range(2, 42):
        rig.deliver(nbbo(sequence) * 4000, nbbo(sequence, 2), digest(sequence), digest(sequence, 2))
    assert (sequences(awake, 40), awake.gaps) == (list(range(2, 42)), 0)
    seen = []
    rig.until(lambda: seen.extend(event.sequence for event in asleep.events()) or asleep.gaps or asleep.recovered)
    seen += [event.sequence for event in asleep.events()]
    assert (bool(asleep.gaps), seen == list(range(2, 42))) == (gaps, not gaps)


def test_a_restart_is_a_gap_and_the_replay_is_not_published_again(start):
    with tempfile.TemporaryDirectory() as folder:
        first = start(socket_folder=folder)
        with first.subscribe() as feed:
            first.feeds.clear()
            first.deliver(named("XYZ"), trade(2), digest(2))
            assert sequences(feed, 1) == [2]
            first.close()
            second = start(socket_folder=folder)
            second.until(lambda: feed.next_event(0) is None and second.aggregator.status().subscriptions == 1)
            second.deliver(named("XYZ"), trade(2), trade(3), digest(3))
            assert (sequences(feed, 1), feed.gaps) == ([3], 1)


def test_too_many_topics_disconnect_everyone_for_a_moment_and_nothing_is_lost(start, raw, monkeypatch):
    monkeypatch.setattr(publisher, "MAX_TOPICS", 20)
    rig = start()
    feed = rig.subscribe()
    rig.deliver(named("XYZ"), nbbo(2), digest(2))
    assert sequences(feed, 1) == [2]
    raw.reconnect_ivl = -1
    raw.connect(rig.feed_address)
    for number in range(50):
        raw.subscribe(b"%d;" % number)
    rig.until(lambda: rig.aggregator.status().subscriptions == 0)
    rig.deliver(nbbo(3), digest(3))
    events = []
    rig.until(lambda: events.extend(feed.events()) or events)
    assert ([event.sequence for event in events], feed.gaps, feed.recovered) == ([3], 0, 1)


def test_a_subscriber_that_sends_a_long_topic_is_disconnected(start, raw):
    rig = start()
    with raw.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
        raw.connect(rig.feed_address)
        raw.subscribe(b"x" * 1000)
        rig.until(lambda: monitor.poll(0))
        raw.disable_monitor()
    assert rig.aggregator.status().subscriptions == 0


def test_no_exchange_is_unreachable(tmp_path):
    with pytest.raises(Unreachable, match="no exchange is running"):
        Feed(tmp_path)
    with tempfile.TemporaryDirectory() as folder, pytest.raises(Unreachable, match="did not answer"):
        Feed(address=f"ipc://{folder}/feed", timeout=0.01)


@pytest.mark.parametrize("arguments", [{"classes": []}, {"classes": ["no such"]}, {"address": "nowhere"}])
def test_bad_arguments_are_input_errors(tmp_path, arguments):
    with pytest.raises(InputError):
        Feed(tmp_path, **arguments)
