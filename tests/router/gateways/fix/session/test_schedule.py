"""When sequence numbers start again without a ResetSeqNumFlag."""

import time
from datetime import datetime

import pytest

from router.gateways.fix.session.schedule import LastSession, read_schedule
from strikebook import InputError
from tests.router.gateways.fix.member import edit_state, has_left
from tests.router.gateways.fix.wire import brief


def at(text):
    """In UTC, in January 2027, whose 4th is a Monday."""
    return datetime.fromisoformat(f"2027-01-0{text}Z").timestamp()


@pytest.mark.parametrize(
    ("schedule", "last_message", "has_logged_out", "number", "logon", "is_new"),
    [
        ("auto", "5 00:00:01", True, 1, "5 00:00:02", True),
        ("auto", "5 00:00:01", False, 3, "5 00:00:09", True),
        ("auto", "4 21:00:00", False, 2, "5 13:00:00", True),
        ("auto", "5 05:00:01", False, 1, "5 05:00:02", True),
        ("auto", "5 22:00:00", True, 1, "5 22:05:00", True),
        ("auto", "5 22:00:00", False, 1, "5 22:05:00", False),
        ("auto", "5 22:00:00", True, 9, "5 22:05:00", False),
        ("auto", "4 21:00:00", True, 1, "4 23:59:59", False),
        ("auto", "4 21:00:00", True, 50, "5 13:00:00", False),
        ("never", "4 21:00:00", True, 1, "6 13:00:00", False),
        ("21:00", "4 21:00:01", True, 70, "4 21:00:02", True),
        ("16:00:30 America/New_York", "4 20:00:00", True, 1, "4 21:00:29", False),
        ("Sun 17:00 America/New_York", "8 21:00:00", True, 1, "9 13:00:00", False),
        ("friday 22:00", "8 21:00:00", False, 1, "9 13:00:00", True),
    ],
)
def test_which_logons_start_a_new_session(schedule, last_message, has_logged_out, number, logon, is_new):
    last = LastSession(50, at("4 13:00:00"), at("4 13:00:00"), at(last_message), has_logged_out)
    assert read_schedule(schedule).starts_new_session(last, number, at(logon)) == is_new


def test_a_roll_keeps_its_local_time_when_the_clocks_change():
    schedule, friday = read_schedule("17:00 America/New_York"), datetime.fromisoformat("2027-03-12T22:00Z").timestamp()
    saturday = schedule.next_roll(friday)
    assert (saturday - friday, schedule.next_roll(saturday) - saturday) == (24 * 3600, 23 * 3600)


@pytest.mark.parametrize(
    ("schedule", "error"),
    [
        ("24:00", "must be auto, never, or like '21:00'"),
        (1700, "must be auto, never"),
        ("Moon 17:00", "'Moon' is no day of the week"),
        ("17:00 America", "'America' is no time zone"),
        ("17:00 /etc/UTC", "is no time zone"),
    ],
)
def test_a_wrong_schedule_is_refused(market, schedule, error):
    with pytest.raises(InputError, match=f"fix_schedule: .*{error}"):
        market.member(fix_schedule=schedule)


def test_by_default_a_logon_that_is_too_low_on_a_new_day_starts_it_and_what_was_queued_runs(market):
    member = market.member()
    member.order("yesterday", "buy", 1, "1.00")
    member.take(1)
    member.log_out()
    has_left(market.venue, member.port)
    edit_state(market.venue, member.port, last_message_at=time.time() - 86_400)
    member.next_out = 2
    assert [brief(member.log_on()), brief(member.next())] == ["35=A 34=1 98=0 108=30", "35=2 34=2 7=1 16=0"]
    member.send("D", f"43=Y|122={member.stamp(-5)}|11=today|55={market.call}|54=1|38=1|40=2|44=1|", number=1)
    assert member.take(1) == ["35=8 11=today 150=0 39=0 54=1 38=1 44=1 151=1 14=0 6=0"]
    member.log_out()
    member.next_out = 1
    assert brief(member.log_on()) == "35=5 34=5 58=MsgSeqNum too low, expecting 4 but received 1"


def test_a_schedule_ends_the_session_by_the_members_clock_and_holds_its_reports_for_the_next(market):
    member, roll = market.member(), int(time.time()) + 100
    member.order("a", "buy", 2, "1.00")
    member.take(1)
    member.log_out()
    schedule = time.strftime("%H:%M:%S", time.gmtime(roll))
    market.venue.admin("port", member.port, "--fix-schedule", schedule)
    assert [
        port.get("fix_schedule") for port in market.venue.ask("members")["ports"] if port["port"] == member.port
    ] == [schedule]
    market.trade(("sell", 1, "1.00"))
    member.ahead = roll - 0.9 - time.time()
    assert brief(member.log_on()) == "35=A 34=4 98=0 108=30"
    assert member.take(1) == ["35=5 58=the session has reached its scheduled end; log on again with MsgSeqNum 1"]
    member.send("5")
    assert member.next() is None
    member.next_out = 1
    assert brief(member.log_on()) == "35=A 34=1 98=0 108=30"
    assert [(dict(report)[34], dict(report)[14]) for report in [member.next()]] == [("2", "1")]
