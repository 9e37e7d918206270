"""Requests that come twice, as FIX 4.2's order state matrices have them, and when the store cannot know."""

import shutil

import pytest

from tests.router.gateways.fix.member import PASSWORD, alarms_about, has_left, store_of

NOT_RUN = "380=0 58=A: stale: it may have run before, so it is not run now; check its fills, and send a new one"
DUPLICATE = "103=6 58=D: duplicate_id: this port has a live order with this ClOrdID"


def order(market, id, qty=10):
    return f"11={id}|55={market.call}|54=1|38={qty}|40=2|44=1.00|"


def test_a_possible_resend_gets_the_status_of_a_known_id_and_is_a_new_order_otherwise(market):
    member = market.member()
    market.trade(("sell", 4, "1.00"))
    member.send("D", f"97=Y|{order(market, 'a')}")
    member.send("G", "97=Y|11=b|41=a|38=8|")
    assert [dict(member.next())[150] for _ in range(3)] == ["0", "1", "5"]
    member.send("D", f"97=Y|{order(market, 'a')}")
    member.send("G", "97=Y|11=b|41=a|38=8|")
    statuses = [dict(member.next()) for _ in range(2)]
    assert [[each[tag] for tag in (11, 20, 150, 39, 38, 14, 151)] for each in statuses] == [
        ["b", "3", "1", "1", "8", "4", "4"]
    ] * 2
    member.send("D", f"{order(market, 'bad')}110=5|")
    member.send("D", f"97=Y|{order(market, 'bad')}")
    assert [[dict(each)[tag] for tag in (20, 39)] for each in (member.next(), member.next())] == [
        ["0", "8"],
        ["3", "8"],
    ]
    assert market.venue.ask("book", series=market.call)["bids"] == [["1.00", 4]]


def test_a_duplicate_of_a_live_order_is_rejected_with_that_orders_state(market):
    member = market.member()
    market.trade(("sell", 4, "1.00"))
    member.send("D", order(market, "a"))
    (order_id,) = {dict(member.next())[37] for _ in range(2)}
    member.send("D", order(market, "a", 20))
    member.send("D", f"11=a|55={market.higher}|54=2|38=1.5|40=1|")
    assert member.take(1) == [f"35=8 11=a 150=8 39=1 54=1 38=10 44=1.00 151=6 14=4 6=1 {DUPLICATE}"]
    assert [dict(report)[tag] for report in [member.next()] for tag in (37, 39, 151)] == [order_id, "1", "6"]


def test_a_status_shows_a_request_that_is_pending(market):
    member = market.member()
    asked = [("D", order(market, "a")), ("G", "11=b|41=a|38=8|"), ("F", "11=c|41=b|")]
    member.socket.sendall(b"".join(member.message(*each) + member.message("H", "11=a|") for each in asked))
    assert [dict(member.next())[39] for _ in range(6)] == ["A", "E", "6", "0", "5", "4"]


def test_a_request_from_before_a_reset_does_not_run_again_when_it_is_resent(market):
    member = market.member(kind="bulk")
    quote = f"117=q|296=1|302=s|295=1|299=e|55={market.call}|132=1.00|134=5|"
    first_sent = member.stamp()
    member.send("i", quote)
    member.send("D", order(market, "a"))
    member.take(2)
    market.trade(("sell", 15, "1.00"))
    member.take(2)
    member.log_out()
    member.next_out = 3
    assert member.logged_on("141=Y|").take(1) == ["35=2 7=1 16=0"]
    member.send("i", f"43=Y|122={first_sent}|{quote}", number=1)
    member.send("D", f"43=Y|122={first_sent}|{order(market, 'a')}", number=2)
    assert member.take(2) == [
        f"35=j 45=1 372=i 379=q {NOT_RUN}",
        "35=8 11=a 150=2 39=2 54=1 38=10 44=1.00 151=0 14=10 6=1",
    ]
    assert market.venue.ask("book", series=market.call)["bids"] == []


@pytest.mark.parametrize(
    ("fate", "flags"),
    [
        ("deleted", "43=Y|122={now}|"),
        pytest.param("emptied", "", marks=pytest.mark.long),
        ("old copy", "43=Y|122={first}|"),
        pytest.param("deleted after a native client", "43=Y|122={first}|", marks=pytest.mark.long),
    ],
)
def test_an_order_that_the_store_has_lost_does_not_trade_again_and_there_is_an_alarm(market, tmp_path, fate, flags):
    member, venue = market.member(), market.venue
    path = store_of(venue, member.port)
    market.trade(("sell", 100, "1.00"))
    member.log_out()
    has_left(venue, member.port)
    shutil.copy(path, tmp_path / "copy")
    for _ in range(3):  # the router has then seen more logins than the copy has
        member.logged_on().log_out()
    first_sent, number = member.stamp(), member.logged_on().next_out
    member.send("D", order(market, "once"))
    member.take(2)
    member.log_out()
    has_left(venue, member.port)
    if "native" in fate:
        venue.client(member.port, password=PASSWORD).close()
    path.unlink()
    if "deleted" not in fate:
        path.write_bytes((tmp_path / "copy").read_bytes() if fate == "old copy" else b"")

    asked = dict(member.logged_on().next())
    member.send("4", f"43=Y|122={first_sent}|36={number}|123=Y|", number=int(asked[7]))
    member.ahead = 2
    member.send("D", flags.format(first=first_sent, now=member.stamp(-1)) + order(market, "once"), number=number)
    member.send("4", f"43=Y|122={first_sent}|36={member.next_out}|123=Y|", number=number + 1)
    member.send("D", f"97=Y|{order(market, 'once')}")
    member.send("D", order(market, "new", 1))
    assert member.take(3, 45) == [
        *[f"35=j 372=D 379=once {NOT_RUN}"] * 2,
        "35=8 11=new 150=0 39=0 54=1 38=1 44=1.00 151=1 14=0 6=0",
    ]
    assert venue.ask("book", series=market.call)["asks"] == [["1.00", 89]]
    lost, resent = [text for text in alarms_about(venue, member.port, 2) if "has ended" not in text]
    assert lost.startswith(f"FIX port {member.port}: its store {path} lacks some of what the port has done")
    assert resent.startswith(f"FIX port {member.port}: it resent 'once', which may have run before")


def test_after_a_lost_store_and_a_reset_a_possible_resend_is_not_run_and_the_old_order_can_be_cancelled(market):
    member = market.member()
    member.send("D", order(market, "a"))
    member.take(1)
    member.log_out()
    has_left(market.venue, member.port)
    store_of(market.venue, member.port).unlink()
    member.next_out = 1
    member.logged_on("141=Y|").log_out()
    member.logged_on().send("D", f"97=Y|{order(market, 'a')}")
    member.send("D", order(market, "a", 3))
    assert member.take(2, 45) == [
        f"35=j 372=D 379=a {NOT_RUN}",
        f"35=8 11=a 150=8 39=0 54=1 38=10 151=10 14=0 6=0 {DUPLICATE.replace('ClOrdID', 'id, with 10 left')}",
    ]
    member.send("F", "97=Y|11=c|41=a|")
    assert member.take(1) == [
        "35=8 11=c 150=4 39=4 54=1 38=10 151=0 14=0 6=0 41=a 58=U: user",
    ]


def test_a_store_that_is_new_or_whole_raises_no_alarm_and_runs_what_is_resent(market):
    member = market.member(False)
    member.next_out = 2
    member.logged_on().send("D", f"43=Y|122={member.stamp(-5)}|{order(market, 'queued')}", number=1)
    assert member.take(2)[1].startswith("35=8 11=queued 150=0")
    member.log_out()
    has_left(market.venue, member.port)
    with market.venue.client(member.port, password=PASSWORD) as client:
        client.order(market.call, "buy", 1, "0.50")
        client.wait()
    member.logged_on().send("D", f"97=Y|{order(market, 'unknown')}")
    assert member.take(1)[0].startswith("35=8 11=unknown 150=0")
    member.close()
    assert ["has ended" in text for text in alarms_about(market.venue, member.port)] == [True]
