"""What a FIX member sees of the operator's suspensions, passwords, lockouts and cancels."""

import os
import signal
from contextlib import suppress

import pytest

from cluster.venue.operator import Operator
from strikebook.messages import events
from strikebook.messages.codes import Audience
from tests.harness import SET_UP, Exchange, order, wait_until
from tests.router.gateways.fix.member import Member, fix_port
from tests.router.gateways.fix.wire import brief

SLIM = 54, 38, 44, 6, 382, 375, 337, 7694, 9730
LOCKED = "the operator has locked the firm out, and only the operator can lift that"


@pytest.mark.parametrize("whom", ["port", "firm"])
def test_a_suspended_member_is_told_why_and_gets_each_report_once(market, whom):
    member, venue = market.member(), market.venue
    named = {whom: member.port if whom == "port" else market.firm}
    why = f"58={whom} {named[whom]} is suspended by the operator"
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    venue.ask("suspend", **named)
    assert member.take(2, *SLIM) == ["35=8 11=a 150=4 39=4 151=0 14=0 58=A: suspended", f"35=5 {why}"]
    member.send("5")
    assert member.next() is None
    assert (brief(member.log_on()), member.next()) == (f"35=5 34=5 {why}", None)
    venue.ask("reinstate", **named)
    assert [brief(member.log_on()), brief(member.next())] == ["35=A 34=6 98=0 108=30", "35=2 34=7 7=4 16=0"]
    member.send("4", "43=Y|36=6|123=Y|", number=4)
    member.order("b", "buy", 1, "1.00")
    assert (member.take(1, *SLIM), member.says_no_more()) == (["35=8 11=b 150=0 39=0 151=1 14=0"], True)
    assert [text for text in venue.alarms() if f"FIX port {member.port}" in text] == []


def test_a_member_that_was_away_gets_its_fills_and_cancels_once_it_is_reinstated(market):
    member = market.member()
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    member.log_out()
    market.trade(("sell", 4, "1.00"))
    market.venue.ask("suspend", port=member.port)
    market.venue.ask("reinstate", port=member.port)
    assert member.logged_on().take(2, *SLIM) == [
        "35=8 11=a 150=1 39=1 151=6 14=4 32=4 31=1.00",
        "35=8 11=a 150=4 39=4 151=0 14=4 58=A: suspended",
    ]


@pytest.mark.long
def test_requests_that_a_suspension_overtakes_are_answered_later_even_after_a_restart(tmp_path):
    with Exchange(tmp_path, gateways=1, shards=1) as exchange:
        exchange.set_up([*SET_UP, fix_port("fix", "AAAA")])
        exchange.send([order("b", "s", "sell", 4, "1.00")])
        member = Member(exchange.ask("status")["endpoints"]["fix"], "fix").logged_on()
        (shard,), sequence = exchange.pids("shard"), exchange.ask("status")["sequence"]
        os.kill(shard, signal.SIGSTOP)
        member.order("a", "buy", 10, "1.00")
        member.send("G", "11=b|41=a|38=8|")
        wait_until(lambda: exchange.ask("status")["sequence"] >= sequence + 2)
        with Operator.on(tmp_path) as operator:
            operator.define([{"op": "suspend", "port": "fix"}])
            assert member.take(1) == ["35=5 58=port fix is suspended by the operator"]
            member.send("5")
            assert member.next() is None
            with suppress(ProcessLookupError):  # it may have been replaced for hanging
                os.kill(shard, signal.SIGCONT)
    with Exchange(tmp_path, gateways=1, shards=1) as exchange:
        exchange.ask("reinstate", port="fix")
        member.address = exchange.ask("status")["endpoints"]["fix"]
        assert member.logged_on().take(4, *SLIM) == [
            "35=8 11=a 150=0 39=0 151=10 14=0",
            "35=8 11=a 150=1 39=1 151=6 14=4 32=4 31=1.00",
            "35=8 11=b 150=5 39=1 151=4 14=4 41=a",
            "35=8 11=b 150=4 39=4 151=0 14=4 58=A: suspended",
        ]
        member.log_out()
        assert exchange.alarms() == []


def test_a_new_password_ends_the_session_and_nothing_more_runs_under_the_old_one(market):
    member, venue = market.member(), market.venue
    member.order("a", "buy", 10, "1.00")
    member.take(1)
    venue.ask("port", port=member.port, password="another")
    member.order("late", "buy", 1, "1.05")
    assert member.take(1) == ["35=5 58=the port's password has changed; log on with the new one"]
    member.send("5")
    assert member.next() is None
    market.trade(("sell", 4, "1.00"))
    assert member.log_on() is None
    member.next_out -= 1
    assert dict(member.log_on("554=another|"))[35] == "A"
    # The late order is rejected as stale, or if it came after our Logout is asked for again.
    answers = member.take(2, *SLIM)
    assert "35=8 11=a 150=1 39=1 151=6 14=4 32=4 31=1.00" in answers
    assert venue.ask("book", series=market.call)["bids"] == [["1.00", 6]]


def test_a_risk_reset_says_what_it_leaves_in_force(market):
    member, maker, elsewhere = market.member(), market.member(kind="bulk"), f"{market.name}X270115C00100000"
    market.venue.set_up([{"op": "series", "series": elsewhere}])
    market.venue.ask("mass_cancel", firm=market.firm, lockout=True, **{"class": market.name})
    member.order("only a reset", "buy", 0, "1.00", "7692=F|")
    member.order("a", "buy", 1, "1.00", "7692=S|")
    stays = f"still in force after RiskReset (7692): in {market.name}, {LOCKED}"
    assert member.take(2, *SLIM, 151, 14) == [
        f"35=8 11=only a reset 150=8 39=8 103=0 58=A: bad_qty: quantity 0 is not from 1 to 999,999; {stays}",
        f"35=8 11=a 150=8 39=8 103=3 58=s: risk_tripped: {LOCKED}",
    ]
    member.order("b", "buy", 1, "1.00", "7692=F|", series=elsewhere)
    maker.send("i", f"117=q|301=1|7692=F|296=1|302=s|295=1|299=e|55={elsewhere}|132=0.50|134=1|")
    assert member.take(1, *SLIM) + maker.take(1) == [
        f"35=8 11=b 150=0 39=0 151=1 14=0 58={stays}",
        f"35=b 117=q 297=0 58={stays}",
    ]


def test_the_operators_cancel_is_reported_and_notices_come_only_to_a_port_that_wants_them(market):
    told, untold = market.member(fix_notices=True), market.member()
    for member in (told, untold):
        member.order("a", "buy", 1, "1.00")
        member.take(1)
        market.venue.set_up([{"op": "cancel_order", "port": member.port, "id": "a", "class": market.name}])
        assert member.take(1, *SLIM) == ["35=8 11=a 150=4 39=4 151=0 14=0 58=A: operator"]
    market.venue.ask("halt", **{"class": market.name})
    market.venue.ask("mass_cancel", firm=market.firm, lockout=True)
    assert sorted(told.take(2)) == [
        f"35=B 42=20270104-15:00:00.000 148=halted: {market.name} 33=1 58=class {market.name} is halted",
        "35=B 42=20270104-15:00:00.000 148=locked_out: all classes 33=1 "
        f"58={market.firm} is locked out in all classes: {LOCKED}",
    ]
    assert untold.says_no_more()


def test_the_gateway_has_been_taught_every_event_that_it_can_get():
    """A new one needs its place in `Outcomes.report` or `DropCopy.report`. An OpenOrder comes only in an answer."""
    names = [
        sorted(each.__name__ for each in events.events_for(audience))
        for audience in (Audience.MEMBER, Audience.DROP_COPY)
    ]
    assert names == [
        ["Accepted", "Cancelled", "Fill", "Notice", "OpenOrder", "Posted", "Rejected"],
        ["Fill", "FillOwner"],
    ]
